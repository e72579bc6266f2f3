import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { promisify } from "node:util";
import { Client, dial, params, RpcError } from "../../mod.ts";
import { jayson } from "../packages/jayson.ts";
import { CancellationTokenSource, createMessageConnection } from "../packages/vscode_jsonrpc.ts";
import { assert } from "../support/assert.ts";
import { projectPath } from "../support/cli.ts";
import { aborted, failsWith, gate, serve } from "../support/rpc.ts";

const script = (name) => ["run", "-A", projectPath(`tests/interop/jsonrpc/${name}.ts`)];

Deno.test("vscode-jsonrpc calls Ferry's one port, cancels, and is called back", async () => {
  const slow = gate();
  await using served = await serve({
    Test: {
      Echo: (value) => value,
      Hang: slow.handler,
      Refuse() {
        throw new RpcError("not_found", "no such file", { data: { uri: "a.ts" } });
      },
      Ask: (value, { link }) => new Client(link).call("double", value),
      AskBriefly: (_, { link, signal }) => new Client(link).call("hang", {}, { signal }),
    },
  });
  const socket = connect(Number(new URL(served.address).port), "127.0.0.1");
  const editor = createMessageConnection(socket, socket);
  const asked = Promise.withResolvers();
  editor.onRequest("double", (value) => value * 2);
  editor.onRequest("hang", (_, token) => {
    const cancelled = new Promise((resolve) => token.onCancellationRequested(() => resolve(true)));
    asked.resolve({ cancelled });
    return cancelled;
  });
  editor.listen();

  const text = "é🚢".repeat(50_000);
  assert.deepEqual(await editor.sendRequest("Test.Echo", { text }), { text });
  assert.deepEqual(await editor.sendRequest("Test.Echo", 1, 2), [1, 2]);
  assert.equal(await editor.sendRequest("Test.Ask", 21), 42);
  await editor.sendNotification("$/setTrace", { value: "off" });
  await assert.rejects(editor.sendRequest("$/nope"), { code: -32601 });
  await assert.rejects(editor.sendRequest("Test.Refuse"), { code: -32000, data: { uri: "a.ts" } });

  const [first, second] = [new CancellationTokenSource(), new CancellationTokenSource()];
  const kept = editor.sendRequest("Test.Hang", "kept");
  const dropped = editor.sendRequest("Test.Hang", "dropped", first.token);
  const [keptCall, droppedCall] = [await slow.next(), await slow.next()];
  first.cancel();
  await assert.rejects(dropped, { code: -32800 });
  assert.equal((await aborted(droppedCall.context.signal)).code, "cancelled");
  keptCall.release("done");
  assert.equal(await kept, "done");

  const outer = editor.sendRequest("Test.AskBriefly", {}, second.token);
  const { cancelled } = await asked.promise;
  second.cancel();
  await assert.rejects(outer, { code: -32800 });
  assert.equal(await cancelled, true);
  editor.dispose();
  await once(socket.destroy(), "close");
});

Deno.test("vscode-jsonrpc calls Ferry on its standard streams", async () => {
  const child = spawn(Deno.execPath(), script("ferry_on_stdio"));
  const editor = createMessageConnection(child.stdout, child.stdin);
  editor.listen();
  assert.deepEqual(await editor.sendRequest("textDocument/hover", { word: "é" }), {
    contents: "é 🚢",
  });
  editor.dispose();
  child.stdin.end();
  assert.deepEqual(await once(child, "close"), [0, null]);
});

Deno.test("Ferry calls a vscode-jsonrpc server on its standard streams", async () => {
  await using child = new Deno.Command(Deno.execPath(), {
    args: script("language_server"),
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const [started, cancelled] = [Promise.withResolvers(), Promise.withResolvers()];
  await using client = await dial({ readable: child.stdout, writable: child.stdin }, {
    protocol: "lsp",
    services: { double: ({ n }) => n * 2, started: started.resolve, cancelled: cancelled.resolve },
  });
  assert.deepEqual(await client.call("textDocument/hover", { word: "é" }), { contents: "é 🚢" });
  assert.equal(await client.call("subtract", params(50, 8)), 42);
  assert.equal(await client.call("ask", { n: 21 }), 42);
  assert.deepEqual((await failsWith(client.call("fail"), "unknown", /no luck/)).data, { line: 3 });
  await failsWith(client.call("stop"), "cancelled", /gave up/);
  await failsWith(client.call("nope"), "unimplemented");

  const controller = new AbortController();
  const hung = client.call("hang", {}, { signal: controller.signal });
  await started.promise;
  controller.abort();
  await failsWith(hung, "cancelled");
  await cancelled.promise;
  assert.equal(await client.call("subtract", params(1, 1)), 0);
});

for (const transport of ["http", "tcp"]) {
  Deno.test(`jayson calls Ferry's one port over ${transport}, singly and in batches`, async () => {
    await using served = await serve({
      Arith: {
        Multiply: ({ A, B }) => A * B,
        Fail() {
          throw new RpcError("not_found", "no luck ☺", { data: { line: 3 } });
        },
      },
    });
    const { hostname: host, port } = new URL(served.address);
    const client = jayson.Client[transport]({ host, port, agent: false });
    const send = promisify((request, done) => client.request(request, (e, it) => done(e, it)));
    const call = (method, id) => client.request(`Arith.${method}`, { A: 7, B: 6 }, id);

    assert.deepEqual(await send(call("Multiply", 1)), { jsonrpc: "2.0", id: 1, result: 42 });
    const answers = await send(
      [call("Multiply", "a"), call("Multiply", null), call("Nope", "b"), call("Fail", "c")],
    );
    const [product, unknown, failure, ...rest] = answers.sort((a, b) => a.id.localeCompare(b.id));
    assert.deepEqual(
      [product.result, unknown.error.code, failure.error.message, rest],
      [42, -32601, "not_found: no luck ☺", []],
    );
  });
}

async function startJayson(transport) {
  const notes = [];
  const requests = [];
  const jaysonServer = new jayson.Server({
    subtract: ([a, b], done) => done(null, a - b),
    greet: ({ name }, done) => done(null, `héllo ${name}`),
    fail: (_, done) => done({ code: 404, message: "no luck", data: { line: 3 } }),
    note: ([note], done) => done(null, notes.push(note)),
  });
  const call = jaysonServer.call.bind(jaysonServer);
  jaysonServer.call = (request, ...rest) => (requests.push(request), call(request, ...rest));
  const server = jaysonServer[transport]();
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    address: `${transport}://127.0.0.1:${server.address().port}`,
    notes,
    batches: () => requests.filter(Array.isArray).map(({ length }) => length),
    [Symbol.asyncDispose]() {
      server.closeAllConnections?.();
      return new Promise((resolve) => server.close(resolve));
    },
  };
}

for (const transport of ["http", "tcp"]) {
  Deno.test(`Ferry calls jayson over ${transport}, singly and in batches`, async () => {
    await using server = await startJayson(transport);
    await using client = await dial(server.address, { protocol: "jsonrpc2" });
    assert.equal(await client.call("subtract", params(50, 8)), 42);
    assert.equal(await client.service().greet({ name: "Ada" }), "héllo Ada");
    const error = await failsWith(client.call("fail"), "unknown", /no luck/);
    assert.deepEqual([error.data, error.cause.code], [{ line: 3 }, 404]);
    assert.deepEqual(server.batches(), []);

    const batch = true;
    const outcomes = await Promise.allSettled([
      client.call("subtract", params(3, 1), { batch }),
      client.notify("note", "in a batch", { batch }),
      client.call("nope", 1, { batch }),
      client.call("greet", { name: "Bo" }, { batch }),
    ]);
    assert.deepEqual(outcomes.map(({ value, reason }) => value ?? reason?.code), [
      2,
      undefined,
      "unimplemented",
      "héllo Bo",
    ]);
    assert.deepEqual(server.batches(), [4]);

    client.notify("note", "last", { batch });
    await client.close();
    assert.deepEqual(server.notes, ["in a batch", "last"]);
  });
}
