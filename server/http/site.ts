import type { Format } from "../../codec/format.ts";
import type { DecodeLimits, Proto } from "../../codec/protobuf/proto.ts";
import type { Accepted } from "../../transport/net/socket_listener.ts";
import type { MethodInfo } from "../services.ts";
import type { Session, SessionOptions } from "../session.ts";

/** What a server gives to its HTTP side, for one listener or for `fetch`. */
export interface SiteOptions extends Omit<SessionOptions, "http"> {
  readonly origins: ReadonlySet<string>;
  readonly isSecure: boolean;
  readonly reflection: boolean;
  readonly proto: Proto | undefined;
  /** What comes before a method's path. If it is not known, anything may. */
  readonly prefix: string | undefined;
  readonly maxDepth: number | undefined;
  readonly methods: () => MethodInfo[];
  /** Grows whenever the methods change. */
  readonly revision: () => number;
  readonly isClosing: () => boolean;
  /** Has the event `change` when the methods change, and when the server begins to close. */
  readonly changes: EventTarget;
  /** Serves a connection that a request with `headers` has opened. It gets a place of its own. */
  readonly startSession: (accepted: Accepted, headers: Headers) => Session;
}

/** What the requests of one listener share. */
export interface Site extends SiteOptions {
  /** `undefined` if the listener serves only another format. */
  readonly json: Format | undefined;
  readonly limits: DecodeLimits;
  /** The paths of the methods of `proto`. */
  readonly protoPaths: ReadonlySet<string>;
}
