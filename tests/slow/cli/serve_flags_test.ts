import { APP, makeSite, siteConfig } from "../../host/site.ts";
import { assert } from "../../support/assert.ts";

Deno.test("paths are relative to the file, or to -w", async () => {
  await using site = makeSite({
    "site/app.ts": APP,
    "site/a.yaml": siteConfig(),
    "b.yaml": siteConfig(),
  });
  for (const flags of [["-c", "site/a.yaml"], ["-w", "site", "-c", "../b.yaml"]]) {
    const server = await site.serve(...flags);
    const [{ pid }] = JSON.parse((await site.run(["workers", "--json", ...flags])).stdout);
    assert.equal((await server.get()).pid, pid);
    await server.stop();
  }
});

Deno.test("an unserved section gets one warning; -d shows details and -v says more", async () => {
  await using site = makeSite({
    "app.ts": APP,
    ".rr.yaml": siteConfig(1, "temporal: { a: 1, b: 2 }\nlogs.level: error"),
  });
  for (const flags of [[], ["-d", "-v"]]) {
    const server = await site.serve(...flags);
    const body = await (await fetch(`${server.url}/throw`)).text();
    const { stderr } = await server.stop();
    assert.equal(body.includes("the secret detail"), flags.length > 0);
    assert.equal(stderr.includes("DEBUG http Started"), flags.length > 0);
    assert.deepEqual(stderr.match(/\S+ the section .*/g), [
      '.rr.yaml:5: the section "temporal" is not served, and is ignored',
    ]);
  }
});

Deno.test("what keeps the server from starting is named, and it exits with 1", async () => {
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  await using site = makeSite({ "app.ts": APP, "a.yaml": siteConfig(), "empty.yaml": "" });
  const address = `127.0.0.1:${taken.addr.port}`;
  for (
    const [args, complaint] of [
      [["-c", "absent.yaml"], /absent\.yaml: cannot be read: No such file/],
      [["-c", "empty.yaml"], /empty\.yaml: nothing to serve/],
      [["-c", "a.yaml", "-w", "absent"], /absent: no such directory/],
      [["-c", "a.yaml", "-o", "server.module="], /server\.command: expected/],
      [["-c", "a.yaml", "-o", `http.address=${address}`], new RegExp(`http: .*${address}.*in use`)],
      [
        ["-c", "a.yaml", "-o", `status.address=${address}`],
        new RegExp(`status: .*${address}.*in use`),
      ],
    ]
  ) {
    const { code, stderr } = await site.run(["serve", ...args]);
    assert.match(stderr, complaint);
    assert.deepEqual([code, stderr.includes("listening on")], [1, false]);
  }
});

Deno.test("workers get RR_VERSION, which server.env can replace", async () => {
  await using site = makeSite({
    "app.ts": 'export default { fetch: () => Response.json(Deno.env.get("RR_VERSION")) };',
    ".rr.yaml": siteConfig(),
  });
  for (
    const [flags, version] of [[[], "2025.1.15"], [["-o", "server.env.RR_VERSION=9.9.9"], "9.9.9"]]
  ) {
    const server = await site.serve(...flags);
    assert.equal(await server.get(), version);
    await server.stop();
  }
});

Deno.test("reset takes the flags that Laravel Octane gives it, and -s keeps it silent", async () => {
  await using site = makeSite({ "app.ts": APP, "a.yaml": siteConfig(), ".rr.yaml": "" });
  const server = await site.serve("-c", "a.yaml");
  const { pid } = await server.get();
  const flags = ["-o", "version=3", "-o", "rpc.listen=unix://bus.sock", "-s"];
  assert.deepEqual(await site.run(["reset", ...flags]), { code: 0, stdout: "", stderr: "" });
  assert.notEqual((await server.get()).pid, pid);
});
