// A real server and a real client, each facing a peer that says its piece and hangs up.
import { setImmediate } from "node:timers/promises";
import type { Message, Protocol } from "../../../codec/mod.ts";
import { protocolNamed, protocolNames } from "../../../codec/protocols/registry.ts";
import { dial, method, RpcError, Server } from "../../../mod.ts";
import { channelOfStreams } from "../../../transport/channel.ts";
import { join } from "../bytes.ts";
import { expectError, Finding, show } from "../oracles.ts";
import type { Random } from "../random.ts";
import { type Conversation, PAIR } from "./conversation.ts";

/** Nothing here waits on a timer, so what has not happened after this many turns never will. */
const MAX_TURNS = 5000;

const SERVICE = {
  Echo: (value: unknown) => value,
  Pair: method({ input: PAIR, output: PAIR }, (pair) => pair),
  Later: (value: unknown) => setImmediate().then(() => [value]),
  Fail() {
    throw new RpcError("aborted", "it failed", { data: { Why: 1 } });
  },
  async *Count() {
    yield* [1, 2, 3];
  },
  Gather: (items: unknown) => isStream(items) ? Array.fromAsync(items) : 0,
};

function isStream(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === "object" && value !== null && Symbol.asyncIterator in value;
}

/** A connection whose peer sends one chunk in each turn of the event loop, and reads everything. */
export function scriptedPeer(chunks: Uint8Array[]) {
  const waiting = chunks.filter(({ length }) => length > 0);
  let isCancelled = false;
  return {
    readable: new ReadableStream<Uint8Array>({
      async pull(controller) {
        await setImmediate();
        if (isCancelled) return;
        if (waiting.length > 0) controller.enqueue(waiting.shift()!);
        else controller.close();
      },
      cancel: () => void (isCancelled = true),
    }, { highWaterMark: 0 }),
    writable: new WritableStream<Uint8Array>(),
  };
}

export async function settled<T>(rule: string, promise: Promise<T>): Promise<T> {
  let isSettled = false;
  const note = () => isSettled = true;
  promise.then(note, note);
  for (let turn = 0; !isSettled; turn++) {
    if (turn === MAX_TURNS) throw new Finding(rule);
    await setImmediate();
  }
  return promise;
}

/** What the wires opened during `action` read and wrote, and whether they gave up. */
async function overhear(protocols: Protocol[], action: () => Promise<void>) {
  const heard = { read: [] as Message[], written: [] as Message[], wasRefused: false };
  const opens = protocols.map((protocol) => protocol.open);
  protocols.forEach((protocol, index) => {
    protocol.open = (options) => {
      const wire = opens[index].call(protocol, options);
      const { read, write, refuse } = wire;
      wire.read = (input) => {
        const message = read.call(wire, input);
        const isAnswered = message?.kind !== "call" || !message.oneWay || protocol.features.control;
        // A wire may call itself, or the wire of another protocol.
        if (message && isAnswered && message !== heard.read.at(-1)) heard.read.push(message);
        return message;
      };
      wire.write = (message) => {
        write.call(wire, message);
        if (!heard.wasRefused && message !== heard.written.at(-1)) heard.written.push(message);
      };
      wire.refuse = (error) => {
        heard.wasRefused = true;
        refuse?.call(wire, error);
      };
      return wire;
    };
  });
  await action().finally(() => protocols.forEach((protocol, i) => protocol.open = opens[i]));
  return heard;
}

/** The connection must end, and each call be answered once unless the connection was refused. */
export async function checkServer(
  options: { protocol?: string; maxMessageBytes?: number },
  chunks: Uint8Array[],
  random: Random,
): Promise<void> {
  const server = new Server({ onError() {}, maxCallsInFlight: random.pick([2, 4096]) });
  server.register("S", SERVICE);
  const peer = scriptedPeer(chunks.length > 64 ? [join(chunks)] : chunks);
  const names = options.protocol ? [options.protocol] : protocolNames();
  const { read, written, wasRefused } = await overhear(
    names.map((name) => protocolNamed(name)!),
    () => settled("The server never ends a connection", server.serveConn(peer, options)),
  );
  if (server.connections !== 0) throw new Finding("The server keeps a connection that has ended");
  const unanswered = read.flatMap((message) => message.kind === "call" ? [message.id] : []);
  for (const message of written) {
    if (message.kind !== "reply") continue;
    if (message.error) expectError(message.error, RpcError);
    const index = unanswered.findIndex((id) => Object.is(id, message.id));
    if (index < 0) throw new Finding("A reply has no call of its own", show(message.id));
    unanswered.splice(index, 1);
  }
  const hasLeft = read.some((message) => message.kind === "goodbye" && message.error);
  if (unanswered.length > 0 && !wasRefused && !hasLeft) {
    throw new Finding("A call is never answered", show(unanswered));
  }
}

/** Dialling and every call must end, in a result or an `RpcError`. */
export async function checkClient(
  { protocol, format, calls }: Conversation,
  chunks: Uint8Array[],
  random: Random,
): Promise<void> {
  const refused = (thrown: unknown) => void expectError(thrown, RpcError);
  const peer = scriptedPeer(chunks);
  const services = protocol.features.callbacks ? { S: SERVICE } : undefined;
  const connection = random.oneIn(2) ? peer : channelOfStreams(peer);
  const dialling = dial(connection, { protocol: protocol.name, format, services });
  const client = await settled("Dialling never ends", dialling.catch(refused));
  if (client === undefined) return;
  const outcomes = calls.map(async ({ method, body, shape, stream }) => {
    const argument = stream ? SERVICE.Count() : body;
    const result = await client.call(method, argument, { input: shape, output: shape });
    show(isStream(result) ? await Array.fromAsync(result) : result);
  });
  await settled("A call never settles", Promise.all(outcomes.map((call) => call.catch(refused))));
  await settled("The client never closes", client.close());
}
