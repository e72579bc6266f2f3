import { startSite } from "../../host/http/site.ts";
import { assert } from "../../support/assert.ts";
import { ferryServe } from "../../support/cli.ts";
import { peerTest } from "../../support/peers.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { until } from "../../support/waiting.ts";
import { curlJson, PHP, run, statusOf } from "./support.ts";

peerTest("behind a blocked worker five requests wait, and the rest get 503", ["php"], async () => {
  using gate = tempFolder();
  await using site = await startSite({ pool: { num_workers: 1, max_queue_size: 5 } }, PHP.json);
  const blocked = statusOf(`${site.url}/block?until=${gate.path}/open`);
  await until(() => site.pool.stats().running === 1);
  const statuses: number[] = [];
  const all = Array.from({ length: 100 }, async () => statuses.push(await statusOf(site.url)));
  await until(() => statuses.length === 95);
  assert.deepEqual(new Set(statuses), new Set([503]));
  Deno.writeTextFileSync(`${gate.path}/open`, "");
  await Promise.all(all);
  assert.deepEqual([await blocked, ...statuses.slice(95)], Array(6).fill(200));
});

peerTest("a reset while 20 clients loop on a slow handler fails no request", ["php"], async () => {
  await using site = await startSite({ pool: { num_workers: 8 } }, PHP.json);
  const statuses: number[] = [];
  let goal = Infinity;
  const clients = Array.from({ length: 20 }, async () => {
    while (statuses.length < goal) statuses.push(await statusOf(`${site.url}/sleep?ms=200`));
  });
  await until(() => statuses.length > 0);
  await site.pool.reset();
  goal = statuses.length + 20;
  await Promise.all(clients);
  assert.deepEqual(new Set(statuses), new Set([200]));
});

peerTest("resets and reloads under wrk fail no request", ["php", "wrk"], async () => {
  const pool = { num_workers: 2 };
  await using site = await startSite({ pool }, PHP.json);
  let isLoaded = true;
  const load = run("wrk", "-t1", "-c32", "-d4s", "--timeout", "60s", site.url)
    .finally(() => isLoaded = false);
  await until(() => site.pool.stats().completed > 0);
  const servers = Object.values(PHP);
  for (let round = 0; isLoaded; round++) {
    await site.pool.reset();
    await site.reload({ pool, middleware: round % 2 ? ["gzip"] : [] }, servers[round % 3]);
  }
  assert.doesNotMatch(await load, /Non-2xx|Socket errors|\s0 requests in/);
  assert.deepEqual(site.lines.filter(({ level }) => level === "error" || level === "warn"), []);
});

peerTest("a 200 MB upload passes in flat host memory", ["php", "curl"], async () => {
  using folder = tempFolder();
  Deno.mkdirSync(`${folder.path}/uploads`);
  const http = { address: "127.0.0.1:0", uploads: { dir: "uploads" }, pool: { num_workers: 1 } };
  const config = JSON.stringify({ version: "3", server: PHP.json, http });
  Deno.writeTextFileSync(`${folder.path}/.rr.json`, config);
  await using host = await ferryServe(["-c", ".rr.json"], { cwd: folder.path });

  const peakAfter = async (megabytes: number) => {
    const path = `${folder.path}/big`;
    Deno.writeTextFileSync(path, "");
    Deno.truncateSync(path, megabytes * 1e6);
    const [hash] = (await run("md5sum", path)).split(" ");
    const { uploads } = await curlJson("-F", `f=@${path}`, host.address);
    assert.deepEqual(uploads.f, ["big", megabytes * 1e6, 0, hash]);
    return Number(/VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${host.pid}/status`))![1]) /
      1e3;
  };
  const before = await peakAfter(1);
  const growth = await peakAfter(200) - before;
  assert.ok(growth < 100, `The host grew by ${growth} MB`);
  assert.deepEqual([...Deno.readDirSync(`${folder.path}/uploads`)], []);
});
