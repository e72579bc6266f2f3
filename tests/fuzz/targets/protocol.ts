// A protocol in both roles: its wire alone, and under a real server and a real client.
import { CodecError, type Message, RpcError } from "../../../codec/mod.ts";
import { FrameError } from "../../../codec/protocols/goridge/frame_error.ts";
import { protocolNamed } from "../../../codec/protocols/registry.ts";
import { cut, feed, join, utf8 } from "../bytes.ts";
import { expectError, expectSame } from "../oracles.ts";
import type { Random } from "../random.ts";
import type { Target } from "../target.ts";
import {
  type Conversation,
  formatsOf,
  openWire,
  type Role,
  someConversation,
} from "./conversation.ts";
import { repairChecksums } from "./goridge_frames.ts";
import { checkClient, checkServer } from "./live.ts";

const WORDS = [
  ...['"id":', '"method":', '"params":', '"result":', '"error":', '"id":null,', '"error":{},'],
  ...["S.Echo", "S.Pair", "ferry.list", "S.constructor", "S.__proto__", "Seq", "Error", "\n"],
  ...["gob", "json", "cbor", "binc", "\r\n", "\r\n\r\n", "HTTP/1.1", "rpc: can't find method "],
].map(utf8);

export function protocolTarget(name: string): Target {
  const protocol = protocolNamed(name)!;
  const formats = formatsOf(protocol);
  return {
    words: WORDS,
    repair: name === "goridge3" ? repairChecksums : undefined,
    prepare(random) {
      const conversation = someConversation(protocol, random.pick(formats), random);
      const role = random.pick(["client", "server"] as const);
      const messages = conversation[role === "client" ? "server" : "client"];
      const maxMessageBytes = role === "server" && random.oneIn(8) ? 100 : undefined;
      return {
        setting: JSON.stringify({ role, format: conversation.format, maxMessageBytes }),
        valid: join(messages),
        check(input, random) {
          const isAccepted = checkWire(conversation, role, maxMessageBytes, input, random);
          if (random.oneIn(2)) return isAccepted;
          const live = role === "client"
            ? checkClient(conversation, cutLike(messages, input), random)
            : checkServer({ protocol: name, maxMessageBytes }, cut(input, random), random);
          return live.then(() => isAccepted);
        },
      };
    },
  };
}

/** Cuts where the valid messages ended, so that a client can make a call before its reply comes. */
function cutLike(messages: Uint8Array[], input: Uint8Array): Uint8Array[] {
  let at = 0;
  return [...messages.map(({ length }) => input.subarray(at, at += length)), input.subarray(at)];
}

function checkWire(
  { protocol, format, calls }: Conversation,
  role: Role,
  maxMessageBytes: number | undefined,
  input: Uint8Array,
  random: Random,
): boolean {
  const readAll = (chunks: Uint8Array[]) => {
    const isClient = role === "client";
    const options = isClient ? { format, calls } : { maxMessageBytes };
    const { wire, send } = openWire(protocol, role, options);
    if (isClient && protocol.features.greeting) send({ kind: "hello" });
    if (isClient) calls.forEach(send);
    const messages: Message[] = [];
    let hasFailed = false;
    try {
      feed(chunks, (input) => wire.read(input), messages);
    } catch (thrown) {
      expectError<Error>(thrown, RpcError, CodecError, FrameError);
      hasFailed = true;
    }
    return { messages: messages.map(comparable), hasFailed };
  };
  const whole = readAll([input]);
  expectSame("Chunks are read differently from the whole", whole, readAll(cut(input, random)));
  return !whole.hasFailed && whole.messages.length > 0;
}

/** An error's text may quote as much of the input as had arrived, so only its code must agree. */
function comparable(message: Message): object {
  const { error, echo: _echo, ...rest } = message as Message & { error?: unknown; echo?: unknown };
  return { ...rest, code: error === undefined ? undefined : expectError(error, RpcError).code };
}
