import { APP, isAlive, makeSite, siteConfig } from "../host/site.ts";
import { assert } from "../support/assert.ts";
import { signalTest } from "../support/platform.ts";

for (const signal of ["SIGTERM", "SIGINT"]) {
  signalTest(`${signal} lets a request finish, and leaves no worker or socket behind`, async () => {
    await using site = makeSite({ "app.ts": APP, ".rr.yaml": siteConfig() });
    const server = await site.serve();
    const held = server.get("/hold");
    await server.said(/holding/);
    server.signal(signal);
    await server.said(/Stopping/);
    site.write("release", "");
    const { pid } = await held;
    assert.equal((await server.ended).code, 0);
    assert.equal(isAlive(pid), false);
    assert.throws(() => Deno.lstatSync(site.path("bus.sock")), Deno.errors.NotFound);
  });
}

Deno.test("a module's imports are resolved by its own deno.json", async () => {
  await using site = makeSite({
    "mön site/deno.json": '{ "imports": { "#answer": "./answer.ts" } }',
    "mön site/answer.ts": "export default 42;",
    "mön site/app.ts": 'import n from "#answer"; export default { fetch: () => Response.json(n) };',
    "mön site/.rr.yaml": siteConfig(),
  });
  assert.equal(await (await site.serve("-w", "mön site")).get(), 42);
});
