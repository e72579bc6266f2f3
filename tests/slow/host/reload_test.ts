import { makeSite, siteConfig } from "../../host/site.ts";
import { assert } from "../../support/assert.ts";

Deno.test("reload serves a changed file, and keeps the workers while it is broken", async () => {
  const app = (word) =>
    `console.error("booted ${word}");
    export default { fetch: () => Response.json("${word}") };`;
  const reload = "reload: { interval: 50ms, patterns: [.ts], services: { http: { dirs: [''] } } }";
  await using site = makeSite({ "app.ts": app("one"), ".rr.yaml": siteConfig(1, reload) });
  const server = await site.serve();
  const replace = (text) => {
    site.write("draft", text);
    Deno.renameSync(site.path("draft"), site.path("app.ts"));
  };
  replace("export default {");
  await server.said(/The old workers stay/);
  assert.equal(await server.get(), "one");
  replace(app("two"));
  await server.said(/booted two/);
  for (let word; (word = await server.get()) !== "two";) assert.equal(word, "one");
  assert.equal((await server.stop()).code, 0);
});
