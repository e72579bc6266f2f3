import { assert } from "../../support/assert.ts";
import { projectPath } from "../../support/cli.ts";
import { peerTest } from "../../support/peers.ts";
import { eventually } from "../../support/waiting.ts";
import { PEERS, type Side, startBoth } from "./both.ts";

const server = { command: ["php", projectPath("tests/interop/http/worker.php")] };
const LARGE = "0123456789".repeat(100_000);

async function get({ url }: Side, path: string, init?: RequestInit) {
  const response = await fetch(url + path, init);
  return { status: response.status, body: await response.text(), headers: response.headers };
}

peerTest("rr serves HTTP as RoadRunner does", PEERS, async (t) => {
  await using both = await startBoth({
    asRr: true,
    flags: ["-e"],
    env: { OUTER: "outer" },
    files: {
      ".env": `# A comment\nexport INNER='in ner'\nOUTER=lost\nMARK="\${INNER}\\n#1" # another\n`,
      "public/a.txt": "inside",
      "storage/photo.txt": "linked",
      "private/large.bin": LARGE,
      "private/empty.txt": "",
    },
    links: { "public/storage": "../storage" },
    config: (ports) => ({
      envfile: ".env",
      server,
      logs: { mode: "production", level: "info", encoding: "json", output: "stdout" },
      metrics: { address: `127.0.0.1:${ports.metrics}` },
      http: {
        address: `127.0.0.1:${ports.http}`,
        middleware: ["sendfile", "static", "http_metrics", "headers"],
        static: { dir: "public" },
        headers: { response: { "X-Outer": "${OUTER}", "X-Inner": "${INNER}" } },
        pool: { num_workers: 1 },
      },
    }),
  });
  const answer = (path: string, ...names: string[]) =>
    both.same(async (side) => {
      const { status, body, headers } = await get(side, path);
      return [status, body, ...names.map((name) => headers.get(name))];
    });

  await t.step("workers get the same requests", async () => {
    const form = new FormData();
    form.append("a[b][]", "é");
    form.append("f", new File(["content"], "f.txt"));
    const requests: RequestInit[] = [
      { headers: { cookie: "a=1; b=x%20y", "x-custom": "v" } },
      { method: "PUT", body: '{"a":1}', headers: { "content-type": "application/json" } },
      { method: "POST", body: new URLSearchParams("a=1&b[]=2&b[]=3&c[d]=4") },
      { method: "POST", body: form },
    ];
    for (const init of requests) {
      const { method } = await both.same(async (side) => {
        const { headers, uri, ...seen } = JSON.parse((await get(side, "/p%20q?x=1", init)).body);
        return { ...seen, uri: uri.replace(side.url, ""), custom: headers["X-Custom"] };
      });
      assert.equal(method, init.method ?? "GET");
    }
  });

  await t.step("envfile fills the file and the workers' environment", async () => {
    const headers = await answer("/reply?status=200", "x-outer", "x-inner");
    assert.deepEqual(headers, [200, "body", "outer", "in ner"]);
    const mark = await both.same(async (side) => JSON.parse((await get(side, "/")).body).env[2]);
    assert.equal(mark, "in ner\n#1");
  });

  await t.step("a link may lead out of the static root", async () => {
    assert.deepEqual(await answer("/a.txt"), [200, "inside"]);
    assert.deepEqual(await answer("/storage/photo.txt"), [200, "linked"]);
  });

  await t.step("sendfile", async () => {
    const sending = (path: string) => `/reply?status=201&h[X-Sendfile][]=${path}&h[X-Own][]=kept`;
    const large = sending("private/large.bin");
    assert.deepEqual(await answer(large, "x-sendfile", "x-own"), [200, LARGE, null, "kept"]);
    const statuses = (path: string) =>
      both.same(async (side) => (await get(side, sending(path))).status);
    assert.equal(await statuses("private/absent"), 404);
    assert.equal(await statuses("public/../private/large.bin"), 403);
    const headers = { range: "bytes=2-4" };
    const parts = await both.each(async (side) => (await get(side, large, { headers })).body);
    assert.deepEqual(parts, { real: LARGE, ferry: "234" });
    assert.equal((await get(both.ferry, sending("private/empty.txt"))).body, "");
    assert.equal((await get(both.ferry, sending("private"))).status, 404);
  });

  await t.step("http_metrics and the http log", async () => {
    for (let i = 0; i < 2; i++) await answer("/reply?status=418");
    const lines = await both.same(({ ports }) =>
      eventually(async () => {
        const text = await (await fetch(`http://127.0.0.1:${ports.metrics}/metrics`)).text();
        const lines = text.match(/^rr_http_\w+\{.*"418".*/gm)!.filter((line) => !/_sum/.test(line));
        const names = lines.map((line) => line.replace(/(le="[\d.]+".*) \d+$/, "$1"));
        const sorted = names.map((line) => line.split(/[{,}]/).sort().join()).sort();
        return text.includes('rr_http_request_total{status="418"} 2') && sorted;
      })
    );
    assert.equal(lines.length, 17);
    const logged = await both.same(async ({ output }) => {
      const line = await eventually(() => /^.*"status":418.*$/m.exec(output.stdout)?.[0]);
      const { ts: _, start, elapsed, remote_address, ...rest } = JSON.parse(line!);
      assert.ok(Number.isInteger(elapsed));
      assert.equal(typeof start, output === both.real.output ? "number" : "string");
      assert.match(remote_address, /^127\.0\.0\.1:\d+$/);
      return rest;
    });
    assert.deepEqual([logged.msg, logged.URI], ["http log", "/reply?status=418"]);
    assert.equal(both.ferry.output.stderr, "");
  });
});
