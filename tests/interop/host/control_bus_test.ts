import { fileURLToPath } from "node:url";
import { Host, parseConfig } from "../../../host/mod.ts";
import { assert } from "../../support/assert.ts";
import { buildGo, peerTest } from "../../support/peers.ts";

const counter = {
  name: "counter",
  start({ from: total }) {
    const Add = (step) => {
      if (step < 0) throw new Error("only upwards");
      return total += step;
    };
    return { rpc: { Add } };
  },
};

async function startHost(protocol = "goridge3") {
  const host = new Host().register(counter);
  await host.start(parseConfig(
    JSON.stringify({
      version: "3",
      logs: { level: "error" },
      rpc: { listen: "tcp://127.0.0.1:0" },
      server: {
        command: ["php", fileURLToPath(new URL("bus_worker.php", import.meta.url))],
        protocol,
        env: { WORKER_PROTOCOL: protocol === "goridge3" ? "roadrunner2" : "roadrunner1" },
      },
      http: { address: "127.0.0.1:0", pool: { num_workers: 1 } },
      counter: { from: 100 },
    }),
    { name: "site.json" },
  ));
  return host;
}

async function throughPhp(host, method, argument) {
  const query = new URLSearchParams({ method, argument: JSON.stringify(argument) });
  return await (await fetch(`${host.addresses.http[0]}/?${query}`)).json();
}

for (const protocol of ["goridge3", "goridge2"]) {
  peerTest(
    `a ${protocol} PHP worker calls a user's method, from its boot on`,
    ["php"],
    async () => {
      await using host = await startHost(protocol);
      const { atBoot, reply } = await throughPhp(host, "counter.Add", 5);
      assert.deepEqual([atBoot, reply], [101, 106]);
      assert.deepEqual((await throughPhp(host, "counter.Add", -1)).reply, {
        error: "only upwards",
      });
    },
  );
}

peerTest("a PHP worker sees itself at work, and can reset its own pool", ["php"], async () => {
  await using host = await startHost();
  const { pid, reply: { workers: [worker] } } = await throughPhp(host, "informer.Workers", "http");
  assert.deepEqual([worker.pid, worker.status, worker.statusStr], [pid, 2, "working"]);
  assert.match(worker.command, /php .*bus_worker\.php$/);
  assert.equal((await throughPhp(host, "resetter.Reset", "http")).reply, true);
  assert.notEqual((await throughPhp(host, "counter.Add", 0)).pid, pid);
});

peerTest("Go reads the replies to rr's gob calls", ["go", "php"], async () => {
  const program = await buildGo(new URL("rr_client/", import.meta.url));
  const before = Date.now();
  await using host = await startHost();
  const { pid } = await throughPhp(host, "counter.Add", 0);
  const args = [host.addresses.rpc[0].replace("tcp://", "")];
  const { stdout } = await new Deno.Command(program, { args, stderr: "inherit" }).output();
  const { Workers, Unknown, Pipelines, Refusal, ...rest } = JSON.parse(
    new TextDecoder().decode(stdout),
  );
  assert.deepEqual(rest, { Informed: ["http"], Resettable: ["http"], Reset: true });
  assert.deepEqual([Unknown.Workers ?? [], Pipelines ?? []], [[], []]);
  assert.match(Refusal, /No service "absent" has workers/);
  const [{ Pid, Status, StatusStr, NumExecs, Created, MemoryUsage }] = Workers.Workers;
  assert.deepEqual([Pid, Status, StatusStr, NumExecs], [pid, 1, "ready", 1]);
  assert.ok(Created / 1e6 >= before && Created / 1e6 <= Date.now() && MemoryUsage > 1e6);
  assert.notEqual((await throughPhp(host, "counter.Add", 0)).pid, pid);
});
