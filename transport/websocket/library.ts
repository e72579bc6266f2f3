// The package `ws`, which does the framing wherever the runtime's own WebSocket will not do.
import type { WebSocketLike } from "./channel.ts";

/** Takes bytes, and tells of each whole message and control frame before `write` returns. */
export interface Receiver {
  write(bytes: Uint8Array): void;
  /** Set at once by the `write` that breaks the protocol. */
  readonly errored: (Error & { code?: string }) | null;
  on(event: "message", listener: (data: Uint8Array, isBinary: boolean) => void): this;
  on(event: "ping" | "pong", listener: (data: Uint8Array) => void): this;
  on(event: "conclude", listener: (code: number) => void): this;
  on(event: "error", listener: () => void): this;
}

export interface Library {
  readonly Receiver: new (options: object) => Receiver;
  readonly Sender: { frame(data: Uint8Array, options: object): Uint8Array[] };
  readonly WebSocket: new (url: string, options: object) => WebSocketLike;
}

let loading: Promise<Library> | undefined;

/** A failure is not kept, since a shortage of descriptors passes. */
export function loadLibrary(): Promise<Library> {
  return loading ??= load().catch((cause) => {
    loading = undefined;
    throw cause;
  });
}

/**
 * As it loads, `ws` reads a variable to see whether to look for a native add-on. Answering "no"
 * for it saves a Deno program from needing --allow-env.
 */
async function load(): Promise<Library> {
  const { default: process } = await import("node:process");
  const { env } = process;
  if ("Deno" in globalThis) {
    // The engine checks each answer against the target, so `env` as the target would be read.
    process.env = new Proxy({} as typeof env, {
      get: (_, name) => name === "WS_NO_BUFFER_UTIL" ? "1" : Reflect.get(env, name),
      set: (_, name, value) => Reflect.set(env, name, value),
      has: (_, name) => name in env,
      ownKeys: () => Reflect.ownKeys(env),
      getOwnPropertyDescriptor: (_, name) => Reflect.getOwnPropertyDescriptor(env, name),
      deleteProperty: (_, name) => Reflect.deleteProperty(env, name),
    });
  }
  try {
    return await import("ws") as unknown as Library;
  } finally {
    process.env = env;
  }
}
