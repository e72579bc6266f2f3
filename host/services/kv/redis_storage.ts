import { createClient, RESP_TYPES } from "@redis/client";
import { Buffer } from "node:buffer";
import { messageOf } from "../../../base/rpc_error.ts";
import { parseListenAddress } from "../../../transport/net/listen_address.ts";
import type { RedisSettings } from "./kv_section.ts";
import type { Expiry, Item, Storage } from "./storage.ts";

type Command = (string | Buffer)[];
type Client = ReturnType<typeof newClient>;

const AS_BYTES = { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } };
const PTTL = { absent: -2, never: -1 };

/** Connects at the first call, and again at the first one after a loss, so an outage is no state. */
export class RedisStorage implements Storage {
  readonly #settings: RedisSettings;
  #link: { client: Client; ready: Promise<unknown> } | undefined;

  constructor(settings: RedisSettings) {
    this.#settings = settings;
  }

  set(items: readonly Item[]): Promise<unknown> {
    return this.#send(items.map(({ key, value, expires }) => {
      const left = millisecondsUntil(expires);
      if (left <= 0) return ["DEL", key];
      const bytes = Buffer.from(value.buffer, value.byteOffset, value.length);
      return ["SET", key, bytes, ...left === Infinity ? [] : ["PX", String(left)]];
    }));
  }

  async values(keys: readonly string[]): Promise<(Uint8Array | undefined)[]> {
    const values = await this.#send<Buffer | null>(keys.map((key) => ["GET", key]));
    return values.map((value) => value ?? undefined);
  }

  async expiries(keys: readonly string[]): Promise<(number | undefined)[]> {
    const times = await this.#send<number>(keys.map((key) => ["PTTL", key]));
    const now = Date.now();
    return times.map((left) =>
      left === PTTL.absent ? undefined : left === PTTL.never ? Infinity : now + left
    );
  }

  expire(items: readonly Expiry[]): Promise<unknown> {
    return this.#send(
      items.map((one) => ["PEXPIRE", one.key, `${millisecondsUntil(one.expires)}`]),
    );
  }

  delete(keys: readonly string[]): Promise<unknown> {
    return this.#send(keys.map((key) => ["DEL", key]));
  }

  clear(): Promise<unknown> {
    return this.#send([["FLUSHDB"]]);
  }

  close(): void {
    if (this.#link?.client.isOpen) this.#link.client.destroy();
    this.#link = undefined;
  }

  async #send<Reply>(commands: Command[]): Promise<Reply[]> {
    const { addrs: [address], dial_timeout, read_timeout } = this.#settings;
    try {
      if (!this.#link?.client.isOpen) {
        const client = newClient(this.#settings);
        this.#link = { client, ready: within(dial_timeout, client, client.connect()) };
      }
      const { client, ready } = this.#link;
      await ready;
      const replies = commands.map((command) => client.sendCommand<Reply>(command, AS_BYTES));
      return await within(read_timeout, client, Promise.all(replies));
    } catch (cause) {
      throw new Error(`Redis at ${address}: ${messageOf(cause)}`, { cause });
    }
  }
}

/** Times go as spans, since Redis's clock may differ from this one. */
const millisecondsUntil = (time: number) => Math.ceil(time - Date.now());

function newClient({ addrs: [address], db, username, password, tls }: RedisSettings) {
  const { hostname, port } = parseListenAddress(address)!;
  const pem = (path?: string) => path && Deno.readTextFileSync(path);
  const socket = { host: hostname, port, reconnectStrategy: false as const, connectTimeout: 0 };
  const client = createClient({
    RESP: 2,
    database: db,
    username,
    password,
    disableClientInfo: true,
    socket: tls
      ? { ...socket, tls: true, ca: pem(tls.root_ca), cert: pem(tls.cert), key: pem(tls.key) }
      : socket,
  });
  // Each failure also rejects the commands that it hits.
  client.on("error", () => {});
  return client;
}

/** A connection that is late is dropped, so that nothing piles up behind it. */
function within<T>(milliseconds: number, client: Client, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(new Error(`no answer within ${milliseconds} ms`));
      if (client.isOpen) client.destroy();
    }, milliseconds);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
