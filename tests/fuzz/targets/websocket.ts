// What a client sends in a WebSocket's frames, and in the records of a resumable session.
import { Server } from "../../../mod.ts";
import { channelOfStreams } from "../../../transport/channel.ts";
import { MemoryBudget } from "../../../transport/memory_budget.ts";
import { Ledger } from "../../../transport/resume/ledger.ts";
import { resolveSettings } from "../../../transport/settings.ts";
import { loadLibrary } from "../../../transport/websocket/library.ts";
import { ServedChannel } from "../../../transport/websocket/served_channel.ts";
import { cut, join, utf8 } from "../bytes.ts";
import { expectError, expectSame, Finding } from "../oracles.ts";
import type { Random } from "../random.ts";
import type { Target } from "../target.ts";
import { scriptedPeer, settled } from "./live.ts";

const library = await loadLibrary();
const settings = resolveSettings({ maxMessageBytes: 1000 }, 0);

function frame(opcode: number, payload: Uint8Array, fin = true): Uint8Array {
  const generateMask = (mask: Uint8Array) => mask.set([1, 2, 3, payload.length]);
  return join(library.Sender.frame(payload.slice(), { opcode, fin, mask: true, generateMask }));
}

function message(random: Random): Uint8Array {
  const opcode = random.pick([1, 2]);
  const payload = utf8("é€ text".repeat(random.pick([0, 1, 20, 1200])));
  if (random.oneIn(2)) return frame(opcode, payload);
  const at = random.below(payload.length);
  return join([
    frame(opcode, payload.subarray(0, at), false),
    frame(random.pick([9, 10]), random.bytes(9)),
    frame(0, payload.subarray(at)),
  ]);
}

/** The bytes that come out of the frames, and why they ended. No memory may stay counted. */
async function unframe(chunks: Uint8Array[]) {
  const budget = new MemoryBudget();
  const peer = channelOfStreams(scriptedPeer(chunks.length > 64 ? [join(chunks)] : chunks));
  const options = { library, settings, budget, vouch: () => Promise.resolve() };
  const channel = new ServedChannel({ channel: peer, unread: new Uint8Array(0) }, options);
  const pieces = [];
  try {
    for (const buffer = new Uint8Array(5000);;) {
      const count = await settled("A read never ends", channel.read(buffer));
      pieces.push(buffer.slice(0, count!));
    }
  } catch (thrown) {
    channel.close();
    expectSame("Memory stays counted", budget.used, 0);
    if (thrown instanceof TypeError) throw thrown;
    return { bytes: join(pieces), end: expectError(thrown, Error).message };
  }
}

export const webSocketFrames: Target = {
  prepare: (random) => ({
    setting: "",
    valid: join([...random.list(1, 4, () => message(random)), frame(8, Uint8Array.of(3, 232))]),
    async check(input, random) {
      const whole = await unframe([input]);
      expectSame(
        "Chunks give other bytes than the whole",
        whole,
        await unframe(cut(input, random)),
      );
      return whole.end.includes("code 1000");
    },
  }),
};

const HELLO = '{"MagicNumber":3927900,"CodecType":"application/json","Version":1,"Resume":1';
/** A call of `Echo` with the argument 7. */
const CALL = Uint8Array.fromHex("0000000b0101000000010000000000044563686f37");

export const resumedSession: Target = {
  words: ['"Session":"00"', '"Received":1', "\xff\xff\xff\xff"].map((word) =>
    Uint8Array.from(word, (letter) => letter.charCodeAt(0))
  ),
  prepare(random) {
    const ledger = new Ledger();
    for (const piece of [...cut(CALL, random).filter(({ length }) => length), utf8("")]) {
      ledger.add(piece);
    }
    const parts = [utf8(`${HELLO}}\n`)];
    while (ledger.hasOutput) parts.push(ledger.next());
    return {
      setting: "",
      valid: join(parts),
      async check(input, random) {
        let runs = 0;
        const server = new Server({ resume: 1, onError() {} }).register({ Echo: () => ++runs });
        const lineEnd = input.indexOf(10) + 1;
        const records = cut(input.subarray(lineEnd), random);
        const chunks = [
          input.subarray(0, lineEnd),
          ...records.length > 64 ? [join(records)] : records,
        ];
        // It ends with the session, a millisecond after the input at the latest.
        await server.serveConn(scriptedPeer(chunks));
        if (server.connections !== 0) {
          throw new Finding("The server keeps a session that has ended");
        }
        return runs > 0;
      },
    };
  },
};
