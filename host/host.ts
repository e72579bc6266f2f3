import { quote } from "../base/printable.ts";
import { messageOf } from "../base/rpc_error.ts";
import { type ListenOptions, Server, type ServerOptions } from "../mod.ts";
import { MemoryBudget } from "../transport/memory_budget.ts";
import type { Limits } from "../transport/settings.ts";
import type { HostConfig } from "./config/host_config.ts";
import { pathFinder } from "./config/key_paths.ts";
import type { ParsedConfig } from "./config/parsed_config.ts";
import type { HostedService, HostParts } from "./container/built_in.ts";
import { Container } from "./container/container.ts";
import { createEvents, type Events } from "./container/events.ts";
import type { Logger } from "./container/logger.ts";
import { Logs } from "./container/logs.ts";
import { loadPlugins } from "./container/plugins.ts";
import type {
  HttpMiddleware,
  RunningService,
  Service,
  ServiceContext,
} from "./container/service.ts";
import { reviewSettings, settingsOf } from "./container/service_settings.ts";
import { registerControlMethods } from "./services/informer/control_methods.ts";
import { BUILT_INS } from "./services/list.ts";
import { reachableAddress } from "./services/rpc/rpc_service.ts";

/** The limits of a server and of its listeners. */
export type ServerLimits =
  & Limits
  & Pick<ServerOptions, "maxBufferedBytes" | "resume">
  & Pick<ListenOptions, "maxConnections">;

/** Settings of a `Host` that are not in its file. */
export interface HostOptions {
  /** Logs at the debug level, on every channel that is not off. */
  readonly verbose?: boolean;
  /** Shows the details of failures in responses, and logs each request. */
  readonly debug?: boolean;
  /** The limits of the control bus. HTTP gets `maxConnections` and `maxBufferedBytes` too. */
  readonly limits?: ServerLimits;
}

/** The default export of a module that the `plugins` key names. It runs before any service starts. */
export type Plugin = (host: Host) => unknown;

/** `preparing` lasts while plugins load; services and middleware can be added until it ends. */
type State = "new" | "preparing" | "starting" | "serving" | "stopping";

const RESERVED_NAMES = ["informer", "resetter", "ferry", "host"];
const BUILT_IN_MIDDLEWARE = ["static", "headers", "gzip"];

/** The application server: services that are configured, started in order and stopped in reverse. */
export class Host implements AsyncDisposable {
  /** What happens in the host. */
  readonly events: Events;
  /** The `host` channel of the log. */
  readonly log: Logger;
  /** Settles once all has stopped. It rejects if a service's failure was the cause. */
  readonly stopped: Promise<void>;

  readonly #debug: boolean;
  readonly #logs: Logs;
  readonly #bus: Server;
  readonly #container: Container;
  readonly #parts: HostParts;
  /** Ferry's own services, but for those whose names users have taken. */
  #builtIns = BUILT_INS;
  readonly #added: Service[] = [];
  readonly #middleware = new Map<string, HttpMiddleware>();
  readonly #addresses = new Map<string, string[]>();
  readonly #stopping = new AbortController();
  readonly #end = Promise.withResolvers<void>();
  #state: State = "new";
  #parsed: ParsedConfig | undefined;
  #failure: Error | undefined;
  /** Starts, reloads and the stop take turns behind this. */
  #turn: Promise<unknown> = Promise.resolve();

  /** Makes a host with Ferry's own services. Nothing runs until `start`. */
  constructor({ verbose = false, debug = false, limits = {} }: HostOptions = {}) {
    this.#bus = new Server({ ...limits, http: false });
    this.#debug = debug;
    this.#logs = new Logs(verbose);
    this.log = this.#logs.channel("host");
    this.events = createEvents((name, error) =>
      this.log.error(`A listener of ${name} failed: ${messageOf(error)}`)
    );
    this.stopped = this.#end.promise;
    this.stopped.catch(() => {});
    this.#container = new Container({
      contextOf: (service) => this.#contextOf(service.name),
      grace: () => this.#parsed!.config.endure.grace_period,
      onStarted: (name, running) => this.#onStarted(name, running),
      onStopped: (name) => this.#onStopped(name),
    });
    this.#parts = {
      bus: this.#bus,
      budget: new MemoryBudget(limits.maxBufferedBytes),
      maxConnections: limits.maxConnections,
      isServing: () => this.#state === "serving",
      parsed: () => this.#parsed!,
      running: () =>
        new Map(this.#builtIns.flatMap(({ name }) => {
          const running = this.#container.running(name);
          return running ? [[name, running]] : [];
        })),
    };
    registerControlMethods(this.#parts, () => this.#container.pools());
  }

  /** The URLs on which each service listens, by service name, with the ports that were bound. */
  get addresses(): Record<string, string[]> {
    return Object.fromEntries([...this.#addresses].map(([name, urls]) => [name, [...urls]]));
  }

  /** Adds a service. It starts after those added before it, and before the HTTP front. */
  register<Settings>(service: Service<Settings>): this {
    this.#expectUnstarted("register a service");
    const name = service?.name;
    if (typeof name !== "string" || !/^[a-z][\w-]*$/i.test(name) || !service.start) {
      throw new TypeError("A service needs a start method, and a name of letters, digits, _ and -");
    }
    const fixed = [...BUILT_INS.filter((one) => !one.dispensable), ...this.#added];
    const taken = [...RESERVED_NAMES, ...fixed.map((one) => one.name.toLowerCase())];
    if (taken.includes(name.toLowerCase()) || pathFinder(3)("", name) !== undefined) {
      throw new TypeError(`The service name ${quote(name)} is taken`);
    }
    this.#builtIns = this.#builtIns.filter((one) => one.name !== name.toLowerCase());
    this.#added.push(service);
    return this;
  }

  /** Adds HTTP middleware. It runs where `http.middleware` names it, or else outermost. */
  use(name: string, middleware: HttpMiddleware): this {
    this.#expectUnstarted("add middleware");
    if (typeof name !== "string" || typeof middleware !== "function") {
      throw new TypeError("Middleware needs a name and a function: use(name, middleware)");
    }
    if (this.#middleware.has(name) || BUILT_IN_MIDDLEWARE.includes(name)) {
      throw new TypeError(`The middleware name ${quote(name)} is taken`);
    }
    this.#middleware.set(name, middleware);
    return this;
  }

  /** Loads the plugins and starts every service that is on. After a failure, nothing runs. */
  async start(parsed: ParsedConfig): Promise<void> {
    if (this.#state !== "new") throw new Error("A host starts only once");
    this.#state = "preparing";
    try {
      await this.#inTurn(async () => {
        await loadPlugins(parsed, this);
        this.#advance("starting");
        await this.#apply(parsed);
        this.#advance("serving");
      });
    } catch (error) {
      await this.stop();
      throw this.#failure ?? error;
    }
  }

  /** Puts a new configuration in force. If any part is refused, the old one goes on, whole. */
  reload(next: ParsedConfig | (() => ParsedConfig)): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#state !== "serving") throw new Error("Cannot reload a host that is not serving");
      const old = this.#parsed!;
      try {
        await this.#apply(typeof next === "function" ? next() : next);
      } catch (error) {
        this.#restore(old);
        if (this.#stopping.signal.aborted) throw error;
        this.log.error(`The old configuration stays in force: ${messageOf(error)}`);
        this.events.emit("config.refused", { error: error as Error });
        throw error;
      }
      if (String(old.config.plugins) !== String(this.#parsed!.config.plugins)) {
        this.log.warn("plugins has changed, which takes a restart");
      }
      this.log.info("The configuration was reloaded");
      this.events.emit("config.reloaded", {});
    });
  }

  /** Stops the services in reverse order, letting work in flight finish. It never rejects. */
  stop(): Promise<void> {
    if (this.#state !== "stopping") {
      this.#state = "stopping";
      this.#stopping.abort(new Error("The host was stopped"));
      this.#inTurn(async () => {
        await this.#container.stop(this.#services());
        await this.#bus.close();
        await this.#logs.close();
        if (this.#failure) throw this.#failure;
      }).then(this.#end.resolve, this.#end.reject);
    }
    return this.stopped.catch(() => {});
  }

  /** The same as `stop`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  async #apply(parsed: ParsedConfig): Promise<void> {
    if (parsed.faults.length > 0) throw parsed.faults[0];
    const services = this.#services();
    // Every service may refuse before any is touched.
    const warnings = reviewSettings(services, this.#complete(parsed.config), parsed);
    this.#logs.configure(parsed.config.logs);
    this.#parsed = parsed;
    // Many files say `level: error`, and their owners must still learn what is not served.
    const log = this.#logs.channel("host", true);
    for (const warning of [...parsed.warnings, ...warnings]) log.warn(warning);
    await this.#container.apply(
      services,
      (service) => settingsOf(service, this.#complete(parsed.config), parsed),
    );
  }

  /** All services, in the order in which they start. */
  #services(): HostedService[] {
    const own = (isFront: boolean) =>
      this.#builtIns.filter((one) => Boolean(one.isFront) === isFront).map((
        one,
      ): HostedService => ({
        ...one,
        start: (settings, context) => one.start(settings, context, this.#parts),
      }));
    return [...own(false), ...this.#added, ...own(true)];
  }

  #restore(parsed: ParsedConfig): void {
    if (this.#parsed === parsed) return;
    this.#parsed = parsed;
    try {
      this.#logs.configure(parsed.config.logs);
    } catch (error) {
      this.log.error(messageOf(error));
    }
  }

  /** Adds what the file cannot know: the port that the bus got, and the debug flag. */
  #complete(config: HostConfig): HostConfig {
    const { server, http, rpc } = config;
    const bus = rpc && reachableAddress(this.#addresses.get("rpc")?.[0] ?? rpc.listen);
    return {
      ...config,
      server: bus ? { ...server, env: { RR_RPC: bus, ...server.env } } : server,
      http: http && this.#debug ? { ...http, access_logs: true } : http,
    };
  }

  #contextOf(name: string): ServiceContext {
    return {
      log: this.#logs.channel(name),
      events: this.events,
      debug: this.#debug,
      middleware: this.#middleware,
      signal: this.#stopping.signal,
      channel: (channel) => this.#logs.channel(channel),
      pools: () => this.#container.pools(),
      problems: () => this.#container.problems(),
      listening: (address) => {
        this.#addresses.set(name, [...this.#addresses.get(name) ?? [], address]);
        this.events.emit("listening", { service: name, address });
      },
      fail: (cause) => {
        this.#failure ??= new Error(`The service ${name} failed: ${messageOf(cause)}`, { cause });
        this.stop();
      },
    };
  }

  #onStarted(service: string, { rpc }: RunningService): void {
    if (rpc !== undefined) this.#bus.register(service, rpc);
    this.#logs.channel(service).debug("Started");
    this.events.emit("service.started", { service });
  }

  #onStopped(service: string): void {
    // The methods of `http` are the host's own, and say so when it is off.
    if (service !== "http") this.#bus.unregister(service);
    this.#addresses.delete(service);
    this.#logs.channel(service).debug("Stopped");
    this.events.emit("service.stopped", { service });
  }

  #advance(state: State): void {
    this.#stopping.signal.throwIfAborted();
    this.#state = state;
  }

  #expectUnstarted(action: string): void {
    if (this.#state === "new" || this.#state === "preparing") return;
    throw new Error(`Cannot ${action} once the host has started`);
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }
}
