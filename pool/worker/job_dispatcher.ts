import { printable } from "../../base/printable.ts";
import { RpcError, toRpcError } from "../../base/rpc_error.ts";
import type { Call } from "../../codec/message.ts";
import type { Context, Peer } from "../../server/context.ts";
import { Dispatcher } from "../../server/dispatcher.ts";
import { printFailure } from "../../server/failure_log.ts";
import { sendError } from "../../server/replies.ts";
import { type Entry, Services } from "../../server/services.ts";
import type { Link } from "../../transport/link.ts";
import type { Commands, WorkerHello, WorkerSetup } from "../control/messages.ts";
import { describeMethod } from "../control/method_descriptions.ts";
import { StartLog } from "../control/start_log.ts";
import { CallerLink } from "./caller_link.ts";
import { FETCH_METHOD } from "./fetch.ts";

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
  readonly #link: Link;
  readonly #services: WorkerServices;
  readonly #setup: WorkerSetup;
  readonly #startLog: StartLog | undefined;
  readonly #origins = new Map<number, CallerLink>();
  readonly #onHostGone: () => void;
  #current = 0;
  #turn = 0;

  constructor(link: Link, services: WorkerServices, setup: WorkerSetup, onHostGone: () => void) {
    super(link, services, POOL_ORIGIN.peer, logFailure);
    this.#link = link;
    this.#services = services;
    this.#setup = setup;
    this.#startLog = openStartLog(setup.startLog);
    this.#onHostGone = onHostGone;
    this.#commands.describe(POOL_ORIGIN);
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
      if (id === this.#current) this.peer = peer;
    },
    from: (id) => {
      this.#current = id;
      this.peer = this.#origins.get(id)!.peer;
    },
    closed: (id) => {
      this.#origins.get(id)?.onClosed();
      this.#origins.delete(id);
    },
    stop: () => Deno.exit(0),
  };
}

function openStartLog(path: string | undefined): StartLog | undefined {
  try {
    return path === undefined ? undefined : new StartLog(path);
  } catch {
    // Without the permission, the host takes every call that it has sent for started.
    return undefined;
  }
}

/** A stack does not travel with its error, so the host's log gets it this way. */
function logFailure(error: unknown, { method }: Context): void {
  if (method !== FETCH_METHOD) printFailure(error, { method });
}
