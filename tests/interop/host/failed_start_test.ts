import { assert } from "../../support/assert.ts";
import { busHost } from "../../host/bus_host.ts";
import { projectPath } from "../../support/cli.ts";
import { freePorts } from "../../support/free_ports.ts";
import { peerTest } from "../../support/peers.ts";
import { failsWith } from "../../support/rpc.ts";
import { tempFolder } from "../../support/temp_folder.ts";

const APP = "export default { fetch: () => new Response('up') };";
const pool = { num_workers: 1 };

async function health({ host }, query = "") {
  const response = await fetch(`${host.addresses.status[0]}/health${query}`);
  await response.text();
  return response.status;
}

Deno.test("jobs whose workers did not start fail the health check, until a reload", async () => {
  using folder = tempFolder();
  const module = folder.file("app.ts");
  Deno.writeTextFileSync(module, "Deno.exit(3);");
  const sections = { server: { module }, status: { address: "127.0.0.1:0" }, jobs: { pool } };
  await using bus = await busHost(sections);
  await failsWith(bus.call("jobs.List"), "failed_precondition", /code 3/);
  assert.deepEqual([await health(bus), await health(bus, "?plugin=jobs")], [503, 503]);
  Deno.writeTextFileSync(module, APP);
  await bus.reload(sections);
  assert.deepEqual(await bus.call("jobs.List"), { pipelines: [] });
  assert.deepEqual([await health(bus), await health(bus, "?plugin=jobs")], [200, 200]);
});

peerTest("a site starts and is healthy though grpc names its port", ["php"], async () => {
  using folder = tempFolder();
  const [module, proto] = [folder.file("app.ts"), folder.file("a.proto")];
  Deno.writeTextFileSync(module, APP);
  Deno.writeTextFileSync(
    proto,
    'syntax = "proto3"; message M {} service S { rpc F(M) returns (M); }',
  );
  const address = `127.0.0.1:${freePorts(1)[0]}`;
  const command = ["php", projectPath("examples/php/worker.php")];
  await using bus = await busHost({
    server: { module },
    status: { address: "127.0.0.1:0" },
    http: { address, pool },
    grpc: { listen: `tcp://${address}`, proto, pool: { ...pool, command } },
  });
  assert.equal(await (await fetch(`http://${address}`)).text(), "up");
  assert.deepEqual([await health(bus), await health(bus, "?plugin=grpc")], [200, 503]);
  assert.match((await bus.call("status.Status", { plugin: "grpc" })).message, /in use/);
});
