import { printable } from "../../base/printable.ts";
import { RpcError, toRpcError } from "../../base/rpc_error.ts";
import type { Call } from "../../codec/message.ts";
import type { BodyReader } from "../../codec/passing.ts";
import type { Context, Peer } from "../../server/context.ts";
import { Dispatcher } from "../../server/dispatcher.ts";
import { printFailure } from "../../server/failure_log.ts";
import { sendError } from "../../server/replies.ts";
import { type Entry, Services } from "../../server/services.ts";
import { defaultBudget, MemoryBudget } from "../../transport/memory_budget.ts";
import { type LinkSettings, resolveSettings } from "../../transport/settings.ts";
import { ignore } from "../../transport/timers.ts";
import type { Commands, WorkerHello, WorkerSetup } from "../control/messages.ts";
import { describeMethod } from "../control/method_descriptions.ts";
import { CallerLink } from "./caller_link.ts";
import { FETCH_METHOD } from "./fetch.ts";
import { openStartLog, type WorkersLog } from "./mapped_start_log.ts";
import { CallersFormat, type RelayLink } from "./relay_link.ts";

const POOL_ORIGIN = { link: 0, protocol: "a pool's own call", features: {}, peer: { address: "" } };

/** A worker's services. Handlers see the link that their call came over, not the relay. */
export class WorkerServices extends Services {
  readonly linkOfPeer = new WeakMap<Peer, CallerLink>();
  lastResult: unknown;

  override invoke(entry: Entry, argument: unknown, context: Context): unknown {
    (context as { link: unknown }).link = this.linkOfPeer.get(context.peer);
    return this.lastResult = super.invoke(entry, argument, context);
  }
}

/** Runs a pool's jobs and obeys its commands. */
export class JobDispatcher extends Dispatcher {
  readonly #link: RelayLink;
  readonly #services: WorkerServices;
  readonly #setup: WorkerSetup;
  readonly #startLog: WorkersLog | undefined;
  readonly #origins = new Map<number, CallerLink>();
  readonly #onHostGone: () => void;
  readonly #hostsSettings: LinkSettings;
  /** For passed arguments, since the host has not seen how large they are once decoded. */
  readonly #budget: MemoryBudget;
  readonly #formats = new Map<string, CallersFormat>();
  #format: CallersFormat | undefined;
  #current!: CallerLink;
  #turn = 0;

  constructor(
    link: RelayLink,
    services: WorkerServices,
    setup: WorkerSetup,
    onHostGone: () => void,
  ) {
    super(link, services, POOL_ORIGIN.peer, logFailure);
    this.#link = link;
    this.#services = services;
    this.#setup = setup;
    this.#startLog = setup.startLog === undefined ? undefined : openStartLog(setup.startLog);
    this.#hostsSettings = resolveSettings(setup.passing ?? {}, 0);
    this.#budget = new MemoryBudget(
      setup.passing?.maxBufferedBytes ?? defaultBudget(this.#hostsSettings.maxMessageBytes),
    );
    this.#onHostGone = onHostGone;
    this.#commands.describe(POOL_ORIGIN);
    this.#commands.from(POOL_ORIGIN.link);
  }

  override argumentReader(): BodyReader | undefined {
    return this.#format?.read;
  }

  override onCall(call: Call, size: number): void {
    if (call.oneWay) return this.#obey(call);
    const turn = ++this.#turn;
    const log = this.#startLog;
    if (log) {
      log.started = turn;
      if (this.#setup.mayRevoke && turn <= log.revoked) {
        const error = new RpcError("unavailable", "The pool took the call back");
        return void sendError(this.#link, call, error, true);
      }
    }
    if (call.stream) this.#link.send({ kind: "credit", id: call.id, fromCaller: false, body: 0 });
    (call as { echo: unknown }).echo = this.#format;
    this.account = this.#format && (this.#current.account ??= this.#budget.open(ignore));
    super.onCall(call, size);
  }

  override onInputEnd(): void {
    this.#onHostGone();
  }

  override onClose(error: RpcError): void {
    if (error.cause instanceof RpcError) {
      console.error("%s", printable(`The relay failed: ${error.message}`));
    }
    this.#onHostGone();
  }

  #obey(call: Call): void {
    const result = this.#commands[call.method as keyof Commands](call.body as never);
    if (call.id === 0) return;
    const answer = (body: unknown) => {
      try {
        this.#link.send({ kind: "reply", id: call.id, body });
      } catch (error) {
        sendError(this.#link, call, toRpcError(error));
      }
    };
    if (result instanceof Promise) result.then(answer);
    else answer(result);
  }

  readonly #commands: { [Name in keyof Commands]: (argument: Commands[Name]) => unknown } = {
    hello: (): WorkerHello => ({
      pid: Deno.pid,
      methods: this.#services.list().map(({ name }) => describeMethod(this.#services.find(name)!)),
      startLog: this.#startLog && this.#setup.startLog,
    }),
    ping() {},
    settle: () => Promise.allSettled([this.#services.lastResult]).then(() => {}),
    // The reason for a stream that cannot go on is the one way to cancel with a reason.
    cancel: ({ id, code, message }) =>
      this.onStream({ kind: "end", id, fromCaller: true, error: new RpcError(code, message) }, 0),
    describe: (description) => {
      const { link: id, peer } = description;
      const origin = this.#origins.get(id) ?? new CallerLink(this.#link, description);
      this.#origins.set(id, origin);
      this.#services.linkOfPeer.set(origin.peer = peer, origin);
      if (origin === this.#current) this.peer = peer;
    },
    from: (id) => {
      this.#current = this.#origins.get(id)!;
      this.peer = this.#current.peer;
    },
    format: (name) => {
      if (name !== undefined && !this.#formats.has(name)) {
        this.#formats.set(name, new CallersFormat(this.#hostsSettings.formatNamed(name)!));
      }
      this.#format = name === undefined ? undefined : this.#formats.get(name);
    },
    closed: (id) => {
      this.#origins.get(id)?.onClosed();
      this.#origins.delete(id);
    },
    stop: () => Deno.exit(0),
  };
}

/** A stack does not travel with its error, so the host's log gets it this way. */
function logFailure(error: unknown, { method }: Context): void {
  if (method !== FETCH_METHOD) printFailure(error, { method });
}
