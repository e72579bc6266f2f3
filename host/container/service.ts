import type { Pool } from "../../pool/mod.ts";
import type { HostConfig } from "../config/host_config.ts";
import type { Events } from "./events.ts";
import type { Logger } from "./logger.ts";

/** A part of the application server. It keeps no state: `start` returns what is running. */
export interface Service<Settings = unknown> {
  /** The name of its config section, its log channel and its methods on the control bus. */
  readonly name: string;
  /**
   * Picks and checks its settings, with no side effect. `undefined` turns the service off, and a
   * throw refuses the configuration. `section` is the file's section of the service's name, if
   * Ferry does not know that name. An error that starts with a key, as in `name.key: ...`, is
   * shown with that key's file and line. Without this method, the settings are that section, or `{}`.
   */
  configure?(section: unknown, config: HostConfig): Settings | undefined;
  /** Starts it, and resolves once it serves. If it fails, it leaves nothing running. */
  start(
    settings: Settings,
    context: ServiceContext,
  ): RunningService<Settings> | Promise<RunningService<Settings>>;
}

/** A service that has started. */
export interface RunningService<Settings = unknown> {
  /** Methods for the control bus, called as `name.Method`: what `Server.register` takes. */
  readonly rpc?: object;
  /** Its workers, for `ferry workers`, `ferry reset` and the health checks. Read at each use. */
  readonly pool?: Pool;
  /** Says what keeps it from its work now, if anything does. That fails the health checks. */
  problem?(): string | undefined;
  /**
   * Takes the settings of each reload, changed or not; if it throws, the old ones must stay.
   * Without this method, changed settings stop the service and start it again.
   */
  reload?(settings: Settings): void | Promise<void>;
  /** Stops taking work, lets work in flight finish within `grace` milliseconds, and frees all. */
  stop?(grace: number): void | Promise<void>;
}

/** What the host gives a service. */
export interface ServiceContext {
  /** The service's log channel. */
  readonly log: Logger;
  /** The host's events. */
  readonly events: Events;
  /** Whether the host runs in debug mode (`-d`), in which failures show their details. */
  readonly debug: boolean;
  /** The HTTP middleware that users have added, by name, in the order in which it was added. */
  readonly middleware: ReadonlyMap<string, HttpMiddleware>;
  /** Fires when the host begins to stop, so that a slow `start` can give up. */
  readonly signal: AbortSignal;
  /** Gives another channel of the log. */
  channel(name: string): Logger;
  /** The pools of the running services, by service name. */
  pools(): ReadonlyMap<string, Pool>;
  /** What is wrong with each running service that has a problem, by service name. */
  problems(): ReadonlyMap<string, string>;
  /** Reports an open listener by its URL, such as `http://127.0.0.1:8080`. */
  listening(address: string): void;
  /** Reports that the service cannot go on, which stops the host. */
  fail(error: unknown): void;
}

/** What middleware knows of a request besides the `Request`. */
export interface HttpRequestInfo {
  /** The client's IP address, after trusted proxies. */
  readonly remoteAddress: string;
  /** Values for the worker, where they are the PSR-7 request's attributes. */
  readonly attributes: Map<string, string>;
}

/** Wraps the handling of an HTTP request: it answers, or calls `next`. */
export type HttpMiddleware = (
  request: Request,
  next: (request?: Request) => Promise<Response>,
  info: HttpRequestInfo,
) => Response | Promise<Response>;
