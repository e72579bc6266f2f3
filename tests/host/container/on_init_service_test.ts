import { Host, parseConfig } from "../../../host/mod.ts";
import { assert } from "../../support/assert.ts";
import { makeSite } from "../site.ts";

function initializing(site, code, more = {}) {
  const on_init = { command: [Deno.execPath(), "eval", code], ...more };
  const config = {
    server: { on_init, env: { A: "a" } },
    logs: { mode: "raw", output: site.path("log") },
  };
  return parseConfig(JSON.stringify(config), { name: "a.json" });
}

Deno.test("on_init runs once, before other services, with its variables and output", async () => {
  await using site = makeSite({});
  await using host = new Host();
  host.register({ name: "next", start: (_, { log }) => (log.info("next"), {}) });
  const code = 'console.log(Deno.env.get("A") + Deno.env.get("B"))';
  await host.start(initializing(site, code, { env: { B: "b" } }));
  await host.reload(initializing(site, code, { env: { B: "changed" } }));
  assert.equal(
    Deno.readTextFileSync(site.path("log")),
    "ab\nnext\nThe configuration was reloaded\n",
  );
});

Deno.test("a failure of on_init is logged, or with exit_on_error stops the start", async () => {
  await using site = makeSite({});
  await using host = new Host();
  await host.start(initializing(site, "Deno.exit(3)"));
  assert.match(Deno.readTextFileSync(site.path("log")), /^server\.on_init: .* exited with 3\n$/);
  await assert.rejects(
    new Host().start(initializing(site, "Deno.exit(3)", { exit_on_error: true })),
    /Cannot start on_init: .* exited with 3/,
  );
});

Deno.test("on_init is killed at its exec_timeout", async () => {
  await using site = makeSite({});
  const settings = { exec_timeout: "50ms", exit_on_error: true };
  await assert.rejects(
    new Host().start(initializing(site, "setInterval(() => {}, 1000)", settings)),
    /was killed after its exec_timeout of 50 ms/,
  );
});
