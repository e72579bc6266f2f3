import { makeSite } from "../host/site.ts";
import { assert } from "../support/assert.ts";
import { isWindows } from "../support/platform.ts";

Deno.test("ferry config prints version 3 names as JSON, and warnings apart", async () => {
  await using site = makeSite({
    ".rr.yml": `include: [conf/pool.toml]
http: { address: ":\${PORT:-80}", workers: { command: absent-program } }
reload: { interval: 1s }`,
    "conf/pool.toml": "[http.workers.pool]\nnumWorkers = 2\nallocateTimeout = 5",
  });
  const { code, stdout, stderr } = await site.run(
    ["config", "-o", "http.workers.pool.maxJobs=9"],
    { PORT: "8080" },
  );
  assert.deepEqual(JSON.parse(stdout), {
    version: "1",
    reload: { interval: "1s" },
    server: { command: "absent-program", protocol: "goridge2" },
    http: { address: ":8080", pool: { num_workers: 2, max_jobs: 9, allocate_timeout: "5s" } },
  });
  assert.equal(stderr, "warning: .rr.yml:3: reload has no services, so nothing is watched\n");
  assert.equal(code, 0);
  const full = JSON.parse((await site.run(["config", "--defaults"])).stdout);
  assert.deepEqual([full.http.address, full.http.pool.destroy_timeout], [":80", "60s"]);
});

Deno.test("ferry config exits with 1 for a bad file, and 2 for a bad command line", async () => {
  await using site = makeSite({ "a.json": '{"rpc":\n{"listen": 5}}' });
  if (isWindows) site.write("large.json", " ".repeat(2 ** 21));
  for (
    const [args, expectedCode, complaint] of [
      [["-c", "a.json"], 1, /a\.json:2: rpc\.listen: expected an address/],
      [[], 1, /none of \.rr\.yaml, .* is here/],
      [["-c", "."], 1, /cannot be read: Is a directory/],
      [["-c", isWindows ? "large.json" : "/dev/zero"], 1, /larger than the limit/],
      [["a.json"], 2, /name a file with -c/],
      [["-o", "novalue"], 2, /KEY=VALUE/],
    ]
  ) {
    const { code, stdout, stderr } = await site.run(["config", ...args]);
    assert.match(stderr, complaint);
    assert.deepEqual([code, stdout], [expectedCode, ""]);
  }
});

Deno.test("ferry config escapes a dollar sign that would start a variable", async () => {
  await using site = makeSite({ ".rr.yaml": 'version: "3"\nserver.env.A: ${PASSWORD}' });
  const { stdout } = await site.run(["config"], { PASSWORD: "pa$word${X}$1$" });
  assert.equal(JSON.parse(stdout).server.env.A, "pa${$}word${$}{X}$1$");
});
