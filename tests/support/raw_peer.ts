// The native protocol written from docs/protocol.md alone, with no part of Ferry's wire.
import { msgpack } from "../../codec/mod.ts";
import { writeAll } from "../../transport/channel.ts";

export const KIND = {
  call: 1,
  reply: 2,
  error: 3,
  cancel: 4,
  open: 5,
  item: 6,
  end: 7,
  credit: 8,
  ping: 9,
  pong: 10,
  goodbye: 11,
};

export const utf8 = (text) => new TextEncoder().encode(text);
export const HANDSHAKE = utf8(
  '{"MagicNumber":3927900,"CodecType":"application/msgpack","Version":1}\n',
);

export function concat(parts) {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

export const uint32 = (n) => Uint8Array.of(n >>> 24, n >>> 16, n >>> 8, n);

export function frame(kind, flags, id, ...parts) {
  const payload = concat(parts);
  return concat([uint32(payload.length), Uint8Array.of(kind, flags), uint32(id), payload]);
}

/** A call that spells its method out. A Uint8Array is taken as the encoded argument. */
export function callFrame(id, method, argument, flags = 0) {
  const body = argument instanceof Uint8Array ? argument : msgpack.encode(argument);
  const name = utf8(method);
  return frame(KIND.call, 0x01 | flags, id, Uint8Array.of(0, 0), uint32(name.length), name, body);
}

export class RawPeer {
  #held = new Uint8Array(0);

  constructor(readonly socket) {}

  static async connect(address) {
    const { hostname, port } = new URL(address);
    const socket = await Deno.connect({ hostname, port: Number(port) });
    socket.setNoDelay(true);
    return new RawPeer(socket);
  }

  /** Connects and shakes hands. */
  static async open(address) {
    const peer = await RawPeer.connect(address);
    await peer.send(HANDSHAKE);
    peer.answer = JSON.parse(await peer.line());
    return peer;
  }

  send(...parts) {
    return writeAll(this.socket, concat(parts));
  }

  async line() {
    while (!this.#held.includes(10)) if (!await this.#fill()) throw new Error("No whole line came");
    return new TextDecoder().decode(await this.#take(this.#held.indexOf(10) + 1));
  }

  /** The next frame, decoded, or null at the end. */
  async frame() {
    const header = await this.#take(10);
    if (header === null) return null;
    const view = new DataView(header.buffer, header.byteOffset);
    const payload = await this.#take(view.getUint32(0));
    const found = { kind: header[4], flags: header[5], id: view.getUint32(6), payload };
    if (payload.length === 0) return found;
    if (found.kind === KIND.reply || found.kind === KIND.item) {
      found.value = msgpack.decode(payload);
    }
    if (found.kind === KIND.error || found.kind === KIND.goodbye) {
      found.code = payload[0];
      found.message = new TextDecoder().decode(payload.subarray(5));
    }
    return found;
  }

  /** Every frame up to the end, without pings. */
  async frames() {
    const all = [];
    for (let next; (next = await this.frame()) !== null;) {
      if (next.kind !== KIND.ping) all.push(next);
    }
    return all;
  }

  async rest() {
    while (await this.#fill());
    return new TextDecoder().decode(this.#held);
  }

  async #take(count) {
    while (this.#held.length < count) if (!await this.#fill()) return null;
    const taken = this.#held.subarray(0, count);
    this.#held = this.#held.subarray(count);
    return taken;
  }

  async #fill() {
    const buffer = new Uint8Array(256 * 1024);
    const count = await this.socket.read(buffer);
    if (count !== null) this.#held = concat([this.#held, buffer.subarray(0, count)]);
    return count !== null;
  }

  [Symbol.dispose]() {
    try {
      this.socket.close();
    } catch {
      // The test closed it.
    }
  }
}

/** A listener whose connections the test drives by hand. */
export function rawServer() {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const peers = [];
  return {
    address: `tcp://127.0.0.1:${listener.addr.port}`,
    /** Accepts one connection, and answers its handshake with `answer` unless that is null. */
    async accept(answer = { Version: 1 }) {
      const peer = new RawPeer(await listener.accept());
      peers.push(peer);
      peer.offer = await peer.line();
      if (answer !== null) await peer.send(utf8(`${JSON.stringify(answer)}\n`));
      return peer;
    },
    stopListening: () => listener.close(),
    [Symbol.dispose]() {
      for (const each of [...peers, new RawPeer(listener)]) each[Symbol.dispose]();
    },
  };
}
