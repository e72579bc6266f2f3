import { Server } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { ferry } from "../../support/cli.ts";

Deno.test("--wait calls a server that turns the first connections away", async () => {
  await using server = new Server().register({ ping: () => "pong" });
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const called = ferry(["call", `${listener.addr.port}`, "ping", "--wait", "1m"]);
  for (let i = 0; i < 3; i++) (await listener.accept()).close();
  server.serveConn(await listener.accept());
  assert.deepEqual(await called, { code: 0, stdout: '"pong"\n', stderr: "" });
});

Deno.test("--wait gives up in the end, and does not wait for a wrong token", async () => {
  await using server = new Server({ authenticate: () => false });
  const { address } = await server.listen("tcp://127.0.0.1:0");
  assert.match((await ferry(["list", address, "--wait", "1h"])).stderr, /unauthenticated/);
  await server.close();
  const { code, stderr } = await ferry(["list", address, "--wait", "300ms"]);
  assert.equal(code, 1);
  assert.match(stderr, /Cannot connect/);
});
