import { quote } from "../../base/printable.ts";
import { RpcError } from "../../base/rpc_error.ts";
import type { Reply } from "../../codec/message.ts";
import { Dispatcher } from "../../server/dispatcher.ts";
import type { Channel } from "../../transport/channel.ts";
import { Link } from "../../transport/link.ts";
import { ignore } from "../../transport/timers.ts";
import { type Commands, relaySettings } from "../control/messages.ts";
import type { PoolSettings } from "../driver/settings.ts";
import type { RelayChannel } from "../relay/relay_channel.ts";
import { Origins } from "./origins.ts";

/** Ids from here up are those of commands. */
export const FIRST_COMMAND_ID = 2 ** 30;
const MAX_COMMAND_ID = 2 ** 31 - 1;
const QUOTED_BYTES = 200;

/** The host's native link to a worker, and the commands on it. */
export class ControlLink {
  readonly link: Link;
  readonly origins = new Origins((name, argument) => this.tell(name, argument));
  readonly channel: RelayChannel;
  readonly #answers = new Map<number, (reply: Reply) => void>();
  #lastId = FIRST_COMMAND_ID;
  #lastBuffer: Uint8Array | undefined;
  #lastCount = 0;

  constructor(channel: RelayChannel, settings: PoolSettings) {
    this.channel = channel;
    // The link does not get to close the channel, which has more to tell once the worker is dead.
    const lent: Channel = {
      read: (buffer) => channel.read(this.#lastBuffer = buffer).then(this.#noteRead),
      write: (bytes) => channel.write(bytes),
      closeWrite: () => Promise.resolve(),
      close: ignore,
    };
    this.link = new Link(lent, "client", relaySettings(settings, settings.relayFormat));
    new Dispatcher(this.link, this.origins, { address: "" });
  }

  /** What the worker did wrong, if the link has not simply ended. Ask as soon as it closes. */
  get fault(): string | undefined {
    const cause = this.link.error?.cause;
    if (!(cause instanceof RpcError)) return undefined;
    const received = this.#lastBuffer?.subarray(0, Math.min(this.#lastCount, QUOTED_BYTES));
    return `${cause.message}; received ${quote(new TextDecoder().decode(received))}`;
  }

  tell<Name extends keyof Commands>(name: Name, argument: Commands[Name], id = 0): void {
    this.link.send({ kind: "call", id, method: name, body: argument, oneWay: true });
  }

  /** `onAnswer` is never called if the worker dies first. */
  ask(name: "hello" | "ping" | "settle", onAnswer: (reply: Reply) => void): void {
    const id = this.#lastId = this.#lastId === MAX_COMMAND_ID ? FIRST_COMMAND_ID : this.#lastId + 1;
    this.#answers.set(id, onAnswer);
    this.tell(name, undefined, id);
  }

  onAnswer(reply: Reply): void {
    const onAnswer = this.#answers.get(reply.id);
    this.#answers.delete(reply.id);
    onAnswer?.(reply);
  }

  close(): void {
    this.origins.close();
    this.link.abort();
    this.channel.close();
  }

  readonly #noteRead = (count: number | null): number | null => {
    this.#lastCount = count ?? 0;
    return count;
  };
}
