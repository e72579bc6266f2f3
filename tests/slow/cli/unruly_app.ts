// Handlers that do what a server must outlive.
import { AsyncLocalStorage } from "node:async_hooks";
import { EventEmitter } from "node:events";
import { createReadStream } from "node:fs";
import { Readable } from "node:stream";

const user = new AsyncLocalStorage();
const released = [];
const gates = [];

export const interceptors = [(call, next) => {
  if (call.context.metadata.user) user.enterWith(call.context.metadata.user);
  return next();
}];

const STREAMS = {
  web: (name) => new ReadableStream({ cancel: () => void released.push(name) }),
  node: (name) => new Readable({ read() {} }).on("close", () => released.push(name)),
  missing: (name) => createReadStream("/no/such/file").on("close", () => released.push(name)),
};

const STRAYS = {
  rejection: (error) => void Promise.reject(error),
  timer: (error) => void setTimeout(() => raise(error)),
  microtask: (error) => queueMicrotask(() => raise(error)),
  tick: (error) => process.nextTick(() => raise(error)),
  emitter: (error) => void setImmediate(() => new EventEmitter().emit("error", error)),
};

function raise(error) {
  throw error;
}

export const App = {
  Pid: () => Deno.pid,
  Echo: (value) => value,
  Objects: (count) => Array.from({ length: count }, () => ({})),
  User: () => user.getStore() ?? "nobody",
  Throw: (text) => raise(new Error(text, { cause: new Error(text) })),
  Stray: (kind) => STRAYS[kind](new Error(`stray ${kind}\nforged`)),
  Strays(count) {
    for (let i = 0; i < count; i++) STRAYS.rejection(new Error("one of many"));
  },
  Print({ count, exit }) {
    for (let i = 0; i < count; i++) console.error(`line ${i} `.padEnd(1000, "."));
    if (exit) Deno.exit(7);
  },
  /** Answers once the file exists. */
  async Hold(path) {
    console.error("holding");
    while (!await Deno.stat(path).catch(() => false)) await new Promise((r) => setTimeout(r, 10));
    return "done";
  },
  Stream: (kind) => STREAMS[kind](kind),
  async LateStream(kind, { signal }) {
    gates.push(kind);
    await new Promise((resume) => signal.addEventListener("abort", resume));
    return STREAMS[kind](kind);
  },
  Waiting: () => gates.splice(0),
  Released: () => released.splice(0),
};

export default {
  /** A pool's or a queue's job. */
  exec({ body }) {
    const before = App.User();
    user.enterWith(new TextDecoder().decode(body));
    return { body: before };
  },
  fetch(request) {
    const [, action, word] = new URL(request.url).pathname.split("/");
    const before = App.User();
    if (action === "enter") user.enterWith(word);
    if (action === "stray") App.Stray(word);
    if (action === "throw") App.Throw("first\nforged");
    if (action === "hold") return App.Hold("release").then((text) => new Response(text));
    return Response.json({ pid: Deno.pid, user: before });
  },
};
