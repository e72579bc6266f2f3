// A server and a client on loopback, and small tools for waiting on events.
import { dial, RpcError, Server } from "../../mod.ts";
import { assert } from "./assert.ts";

/** Serves `services` (name to object). Disposing it cancels what is still running. */
export async function serve(services, serverOptions = {}, listenOptions = {}) {
  const server = new Server(serverOptions);
  for (const [name, service] of Object.entries(services)) server.register(name, service);
  const { address } = await server.listen(
    listenOptions.address ?? "tcp://127.0.0.1:0",
    listenOptions,
  );
  return { server, address, [Symbol.asyncDispose]: () => server.close({ grace: 0 }) };
}

/** `serve`, and a client of it. */
export async function connect(services, serverOptions = {}, dialOptions = {}) {
  const served = await serve(services, serverOptions);
  const client = await dial(served.address, dialOptions);
  return {
    ...served,
    client,
    async [Symbol.asyncDispose]() {
      await client.close();
      await served[Symbol.asyncDispose]();
    },
  };
}

/** Asserts that `promise` rejects with an RpcError of `code`, and gives the error. */
export async function failsWith(promise, code, pattern = /./) {
  const error = await Promise.resolve(promise).then(
    (value) => assert.fail(`Expected ${code}, but got ${Deno.inspect(value).slice(0, 200)}`),
    (error) => error,
  );
  assert.ok(error instanceof RpcError, `Expected an RpcError, but got ${error?.stack ?? error}`);
  assert.equal(error.code, code, error.message);
  assert.match(error.message, pattern);
  return error;
}

/** Resolves with the reason when `signal` aborts. */
export const aborted = (signal) =>
  new Promise((resolve) =>
    signal.aborted
      ? resolve(signal.reason)
      : signal.addEventListener("abort", () => resolve(signal.reason))
  );

/** A handler that hangs until it is released or aborted. `next()` gives each call as it starts. */
export function gate() {
  const started = [];
  const waiting = [];
  return {
    handler(argument, context) {
      return new Promise((release) => {
        const call = { argument, context, release };
        aborted(context.signal).then(release);
        if (waiting.length > 0) waiting.shift()(call);
        else started.push(call);
      });
    },
    next: () =>
      started.length > 0
        ? Promise.resolve(started.shift())
        : new Promise((resolve) => waiting.push(resolve)),
    get unclaimed() {
      return started.length;
    },
  };
}

/**
 * Waits until a TCP address that was closed refuses connections. Test files share a process, and a
 * child that one of them is starting holds the others' sockets until it has begun its program.
 */
export async function untilRefused(address: string) {
  const { hostname, port } = new URL(address);
  for (const deadline = Date.now() + 30_000; Date.now() < deadline;) {
    try {
      (await Deno.connect({ hostname, port: Number(port) })).close();
    } catch (error) {
      if (error instanceof Deno.errors.ConnectionRefused) return;
    }
    await new Promise((resume) => setTimeout(resume, 5));
  }
  assert.fail(`${address} still takes connections`);
}
