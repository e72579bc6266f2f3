import { assert } from "../../support/assert.ts";
import { isWindows } from "../../support/platform.ts";
import { failsWith } from "../../support/rpc.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { busHost } from "../bus_host.ts";
import { isAlive } from "../site.ts";

const sleeping = (seconds) => ({
  command: isWindows ? `${Deno.execPath()} eval setTimeout(Date,${seconds}e3)` : `sleep ${seconds}`,
});
const idle = sleeping(600);
const pidOf = async (bus, name) => (await bus.call("service.Status", { name })).pid;

Deno.test("a reload restarts only the programs that changed, and a stop ends all", async () => {
  let pids;
  {
    await using bus = await busHost({ service: { same: idle, changed: idle, gone: idle } });
    await bus.call("service.Create", { name: "made", ...idle, processNum: 1 });
    pids = await Promise.all(["same", "changed", "gone", "made"].map((name) => pidOf(bus, name)));
    await bus.reload({ service: { same: idle, changed: sleeping(601) } });
    assert.deepEqual(pids.map(isAlive), [true, false, false, true]);
    pids.push(await pidOf(bus, "changed"));
  }
  assert.deepEqual(pids.filter(isAlive), []);
});

Deno.test("a program that cannot be run says why, and spares the rest", async () => {
  using folder = tempFolder();
  const missing = { command: folder.file("missing") };
  await using bus = await busHost({ service: { other: { ...idle, user: "www" }, missing, idle } });
  assert.deepEqual(await bus.call("service.List", {}), { services: ["idle"] });
  await failsWith(pidOf(bus, "other"), "failed_precondition", /cannot change users/);
  const create = (fields) => bus.call("service.Create", { name: "x", processNum: 1, ...fields });
  await failsWith(create(missing), "failed_precondition", /missing/);
  await failsWith(create({}), "invalid_argument", /expected a command/);
  await failsWith(create({ ...idle, processNum: 1e6 }), "invalid_argument", /1000000/);
});

Deno.test("without a service section, the bus runs no commands", async () => {
  await using bus = await busHost();
  await assert.rejects(
    bus.call("service.Create", { name: "x", ...idle, processNum: 1 }),
    /service/,
  );
});
