// Valid conversations in any protocol, made by its own wires.
import { ByteWriter, formatNamed, formatNames, RpcError, t } from "../../../codec/mod.ts";
import type { Call, Message, Protocol, Wire } from "../../../codec/mod.ts";
import { feed, join, utf8 } from "../bytes.ts";
import type { Random } from "../random.ts";
import { someText, someValue } from "../values.ts";

export const PAIR = t.struct({ A: t.int, B: t.string });

export type Role = "client" | "server";

export interface Conversation {
  readonly protocol: Protocol;
  readonly format: string;
  readonly calls: Call[];
  /** What each side sends, message by message. */
  readonly client: Uint8Array[];
  readonly server: Uint8Array[];
}

export const shapeOf = (method?: string) => method === "S.Pair" ? PAIR : undefined;

export function openWire(
  protocol: Protocol,
  role: Role,
  { format, calls = [], maxMessageBytes = 64 << 20 }: {
    format?: string;
    calls?: Call[];
    maxMessageBytes?: number;
  } = {},
): { wire: Wire; send(message: Message): Uint8Array } {
  const out = new ByteWriter();
  const wire = protocol.open({
    role,
    out,
    format: format === undefined ? undefined : formatNamed(format),
    formatNamed,
    maxMessageBytes,
    maxOpeningBytes: 8192,
    argumentShape: shapeOf,
    resultShape: (id) => shapeOf(calls[id - 1]?.method),
  });
  return {
    wire,
    send(message) {
      wire.write(message);
      const bytes = out.bytes.slice(0, out.length);
      out.length = 0;
      return bytes;
    },
  };
}

export function formatsOf(protocol: Protocol): string[] {
  return formatNames().filter((format) => {
    try {
      return Boolean(openWire(protocol, "client", { format }));
    } catch {
      return false;
    }
  });
}

const somePair = (random: Random) => ({ A: random.below(70_000), B: someText(random) });

function someCall(id: number, { features }: Protocol, random: Random): Call {
  const method = random.pick([
    ...["S.Echo", "S.Echo", "S.Pair", "S.Later", "S.Fail", "S.Missing"],
    ...features.streams ? ["S.Count", "S.Gather"] : [],
  ]);
  const shape = shapeOf(method);
  const stream = method === "S.Gather";
  const positional = features.positional && !shape && !stream && random.oneIn(4);
  const value = () => someValue(random, 2) ?? 0;
  return {
    kind: "call",
    id,
    method,
    shape,
    stream,
    positional,
    body: shape ? somePair(random) : stream ? undefined : positional ? [value(), 2] : value(),
    oneWay: features.notify && !stream && random.oneIn(6),
    timeout: features.control && random.oneIn(3) ? 600_000 : undefined,
    metadata: features.metadata && random.oneIn(3) ? { trace: someText(random) } : undefined,
  };
}

/** The messages that may follow a call or come before its reply, where the protocol has them. */
function asides(call: Call, fromCaller: boolean, { features }: Protocol, random: Random) {
  const { id } = call;
  const messages: Message[] = [];
  if (call.method === (fromCaller ? "S.Gather" : "S.Count")) {
    if (!fromCaller) messages.push({ kind: "open", id, fromCaller });
    for (const body of random.list(0, 3, () => someValue(random, 1) ?? 0)) {
      messages.push({ kind: "item", id, fromCaller, body });
    }
    if (fromCaller) messages.push({ kind: "end", id, fromCaller });
  }
  if (features.control && random.oneIn(2)) {
    messages.push(random.pick<Message>([
      { kind: "ping" },
      { kind: "pong" },
      { kind: "credit", id, fromCaller, body: 4096 },
      fromCaller ? { kind: "cancel", id } : { kind: "goodbye", unstartedAfter: id },
    ]));
  }
  if (features.callbacks && !fromCaller && random.oneIn(4)) {
    messages.push({ kind: "call", id, method: "S.Echo", body: someText(random) });
  }
  return messages;
}

export function someConversation(protocol: Protocol, format: string, random: Random): Conversation {
  const calls = random.list(1, 4, (index) => someCall(index + 1, protocol, random));
  const client = openWire(protocol, "client", { format, calls });
  const server = openWire(protocol, "server");
  const sent = { client: [] as Uint8Array[], server: [] as Uint8Array[] };
  if (protocol.features.greeting) {
    const limits = { maxMessageBytes: 1 << 20, maxCallsInFlight: 64, maxBytesInFlight: 1 << 20 };
    sent.client.push(client.send({ kind: "hello", limits, token: "secret" }));
  }
  for (const call of calls) {
    sent.client.push(...[call, ...asides(call, true, protocol, random)].map(client.send));
  }
  const received: Message[] = [];
  feed([join(sent.client)], (input) => server.wire.read(input), received);
  for (const message of received) {
    if (message.kind === "hello") sent.server.push(server.send({ ...message, token: undefined }));
    if (message.kind !== "call" || (message.oneWay && !protocol.features.control)) continue;
    const { id, echo, method } = message;
    const shape = shapeOf(method);
    const reply: Message = /Fail|Missing/.test(method)
      ? { kind: "reply", id, echo, body: undefined, error: someError(random) }
      : { kind: "reply", id, echo, shape, body: shape ? somePair(random) : someValue(random, 2) };
    sent.server.push(...[...asides(message, false, protocol, random), reply].map(server.send));
  }
  if (protocol.name === "jsonrpc2" && random.oneIn(3)) {
    return { protocol, format, calls, client: asBatch(sent.client), server: asBatch(sent.server) };
  }
  return { protocol, format, calls, ...sent };
}

function someError(random: Random): RpcError {
  const code = random.pick(["unknown", "unimplemented", "invalid_argument"] as const);
  return new RpcError(code, "it failed", { data: random.oneIn(2) ? { Why: [1] } : undefined });
}

/** Our client sends no batches, but others do. */
function asBatch(messages: Uint8Array[]): Uint8Array[] {
  return [utf8(`[${messages.map((bytes) => new TextDecoder().decode(bytes).trim())}]\n`)];
}
