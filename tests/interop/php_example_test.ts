import { cpSync } from "node:fs";
import { assert } from "../support/assert.ts";
import { ferryServe, projectPath } from "../support/cli.ts";
import { peerTest } from "../support/peers.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { eventually } from "../support/waiting.ts";

peerTest("examples/php serves its page, form and files, and follows an edit", ["php"], async () => {
  using folder = tempFolder();
  cpSync(projectPath("examples/php"), folder.path, { recursive: true });
  const ports = ["-o", "http.address=127.0.0.1:0", "-o", "rpc.listen=tcp://127.0.0.1:0"];
  await using server = await ferryServe(ports, { cwd: folder.path });
  const get = async (path: string, init?: RequestInit) =>
    await (await fetch(server.address + path, init)).text();

  assert.match(await get("/"), /<h1>Hello, world<\/h1>.*request 1 of/s);
  const body = new URLSearchParams({ name: "<Zoë>" });
  assert.match(await get("/", { method: "POST", body }), /<h1>Hello, &lt;Zoë&gt;<\/h1>/);
  assert.match(await get("/style.css"), /font-family/);
  assert.equal(await get("/worker.php"), "Not found\n");
  const counts = [];
  for (let i = 0; i < 2; i++) counts.push(JSON.parse(await get("/worker")).served);
  assert.ok(Math.max(...counts) > 1);
  assert.doesNotMatch(server.log(), /warn/i);

  const worker = folder.file("worker.php");
  Deno.writeTextFileSync(worker, Deno.readTextFileSync(worker).replace("Hello", "Welcome"));
  await eventually(async () => (await get("/")).includes("Welcome, world"));
  assert.equal((await server.stop()).code, 0);
});
