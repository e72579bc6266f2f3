import { dial, Server } from "../../mod.ts";
import { channelOfPort } from "../../transport/port_channel.ts";
import { assert } from "../support/assert.ts";
import { aborted, failsWith, gate } from "../support/rpc.ts";

const Echo = {
  Say: (value) => value,
  async *Each(items) {
    yield* items;
  },
};

Deno.test("a MessagePort carries calls and streams, beside the program's own messages", async () => {
  const { port1, port2 } = new MessageChannel();
  await using server = new Server().register("Echo", Echo);
  port2.postMessage("not for Ferry");
  const served = server.serveConn(port1);
  const client = await dial(port2);
  const large = new Uint8Array(3_000_000).map((_, at) => at % 251);
  assert.deepEqual(await client.call("Echo.Say", large), large);
  const items = await client.call("Echo.Each", ReadableStream.from([1n << 60n, "two"]));
  assert.deepEqual(await Array.fromAsync(items), [1n << 60n, "two"]);
  await client.close();
  await served;
});

Deno.test("a port's writer stops while its reader takes nothing", async () => {
  const { port1, port2 } = new MessageChannel();
  const [near, far] = [channelOfPort(port1), channelOfPort(port2)];
  const bytes = new Uint8Array(4 * 2 ** 20);
  assert.equal(await near.write(bytes), 2 ** 20);
  let taken = 0;
  const blocked = near.write(bytes).then((count) => ({ count, taken }));
  while (taken < 2 ** 18) taken += await far.read(new Uint8Array(2 ** 16));
  assert.deepEqual(await blocked, { count: 2 ** 18, taken: 2 ** 18 });
  near.close();
  far.close();
});

Deno.test("calls fail, and their handlers are cancelled, when the other end of a port closes", async () => {
  const { port1, port2 } = new MessageChannel();
  const hung = gate();
  const server = new Server().register({ Hang: hung.handler });
  server.serveConn(port1);
  await using client = await dial(port2);
  const call = failsWith(client.call("Hang"), "unavailable");
  const { context } = await hung.next();
  await server.close({ grace: 0 });
  await Promise.all([call, aborted(context.signal)]);
});

Deno.test("a Worker that starts late is dialled, and its failure fails the calls", async () => {
  const source = `
    import { Server } from "${import.meta.resolve("../../mod.ts")}";
    await new Promise((resume) => setTimeout(resume, 20));
    const Crash = () => new Promise(() => setTimeout(() => { throw new Error("crash") }));
    new Server().register({ Twice: (n) => 2 * n, Crash }).serveConn(self);`;
  const url = `data:text/javascript,${encodeURIComponent(source)}`;
  const worker = new Worker(url, { type: "module" });
  worker.onerror = (event) => event.preventDefault();
  await using client = await dial(worker, { openingTimeout: 60_000 });
  assert.equal(await client.call("Twice", 21), 42);
  await failsWith(client.call("Crash"), "unavailable", /the worker failed/);
  worker.terminate();
});

function pipe(convert) {
  return new TransformStream({ transform: (bytes, out) => out.enqueue(convert(bytes)) });
}

Deno.test("streams may give ArrayBuffers and any view, and other chunks are named", async () => {
  const [up, down] = [pipe((bytes) => bytes.buffer), pipe((bytes) => new DataView(bytes.buffer))];
  await using server = new Server().register("Echo", Echo);
  server.serveConn({ readable: up.readable, writable: down.writable });
  await using client = await dial({ readable: down.readable, writable: up.writable });
  assert.equal(await client.call("Echo.Say", "ahoy"), "ahoy");

  const text = { readable: ReadableStream.from(["text"]), writable: new WritableStream() };
  await failsWith(dial(text), "unavailable", /a chunk must be .* not of type string/);
  await failsWith(server.serveConn({}), "invalid_argument", /not a connection/);
});
