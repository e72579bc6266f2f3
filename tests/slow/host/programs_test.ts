import { busHost } from "../../host/bus_host.ts";
import { isAlive } from "../../host/site.ts";
import { assert } from "../../support/assert.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { eventually } from "../../support/waiting.ts";

Deno.test("a program is killed at its exec_timeout, and started again if it is to remain", async () => {
  const brief = { command: "sleep 600", exec_timeout: "50ms", restart_sec: 1 };
  await using bus = await busHost({
    service: { once: brief, again: { ...brief, remain_after_exit: true } },
  });
  const statusOf = async (name) => (await bus.call("service.Statuses", { name })).status[0];
  const [once, again] = [await statusOf("once"), await statusOf("again")];
  await eventually(async () => (await statusOf("again")).pid !== again.pid);
  const { pid, status } = await statusOf("once");
  assert.deepEqual([pid, status.message], [once.pid, "the process has ended"]);
});

Deno.test("a program gets SIGINT, and is killed if it goes on", async () => {
  using folder = tempFolder();
  const script =
    'trap \'echo asked > "${$}1"\' INT; echo up > "${$}1"; while :; do sleep 0.05; done';
  const command = ["sh", "-c", script, "sh", folder.file("said")];
  await using bus = await busHost({ service: { deaf: { command, timeout_stop_sec: 2 } } });
  const said = () => Deno.readTextFileSync(folder.file("said"));
  await eventually(said);
  const { pid } = await bus.call("service.Status", { name: "deaf" });
  await bus.call("service.Terminate", { name: "deaf" });
  assert.deepEqual([said(), isAlive(pid)], ["asked\n", false]);
});
