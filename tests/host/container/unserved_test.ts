import { reviewSettings } from "../../../host/container/service_settings.ts";
import { Host, parseConfig } from "../../../host/mod.ts";
import { BUILT_INS } from "../../../host/services/list.ts";
import { assert } from "../../support/assert.ts";
import { failsWith } from "../../support/rpc.ts";
import { busHost } from "../bus_host.ts";

const parse = (text) => parseConfig(`version: "3"\nrpc.listen: tcp://127.0.0.1:0\n${text}`);

function warningsOf(text) {
  const parsed = parse(text);
  return [...parsed.warnings, ...reviewSettings(BUILT_INS, parsed.config, parsed)];
}

Deno.test("what is not served gets one warning, with its line", () => {
  const working = "service.a.command: php a.php\n";
  for (
    const [text, warning] of [
      ["temporal: { address: x }", /:4: the section "temporal" is not served/],
      ["app: { name: x }", /:4: the section "app" is not served/],
      ["kv:\n  a: { driver: memcached }", /:5: the storage "a" is not served: .*"memcached"/],
      ["kv: 7", /:4: kv is not served: kv: expected a section/],
      ["metrics: { address: :0, collect: hello }", /:4: metrics.collect: not served: .*"hello"/],
      ["metrics.collect.a.type: odd", /:4: the metric "a" is not served: .*"odd"/],
      ["kv.a: { driver: redis, config.password: pa$word }", /:4: .*word is not set.*\$\{\$\}/],
    ]
  ) {
    const warnings = warningsOf(working + text);
    assert.equal(warnings.length, 1, `${text}: ${warnings}`);
    assert.match(warnings[0], warning);
  }
  assert.deepEqual(warningsOf("kv.a.driver: memory\na: { interval: 5 }"), []);
});

Deno.test("a file whose work is all unserved says that it will idle", () => {
  assert.match(
    warningsOf("temporal: {}\nmetrics.address: :0").at(-1),
    /^.rr.yaml: nothing.* idle$/,
  );
  assert.deepEqual(warningsOf(""), []);
});

Deno.test("a call to a plugin that Ferry lacks says so", async () => {
  await using bus = await busHost({ tcp: {}, temporal: {}, centrifuge: {} });
  for (const method of ["tcp.Close", "temporal.GetActivityNames", "centrifuge.Publish"]) {
    await failsWith(bus.call(method), "failed_precondition", /is not served/);
  }
});

Deno.test("a user's service keeps a name that Ferry has come to use", async () => {
  const names = ["kv", "lock", "app", "service", "tcp", "jobs", "grpc", "reload", "envfile"];
  const host = new Host();
  for (const name of names) host.register({ name, start: (own) => ({ rpc: { Own: () => own } }) });
  await using bus = await busHost(Object.fromEntries(names.map((name) => [name, { name }])), host);
  for (const name of names) assert.deepEqual(await bus.call(`${name}.Own`), { name });
});

Deno.test("a missing key's fault names the misspelt one", () => {
  const [fault] = parse("server.command: php w.php\nhttp.adress: :80").faults;
  assert.match(fault.message, /http.address: expected.*does not know http.adress$/);
});

Deno.test("${$} is a dollar sign, and $$ stays as it was", () => {
  const { env } =
    parse("server.env: { A: 'pa${$}word', B: '${X:-${$}y}', C: 'a$$' }").config.server;
  assert.deepEqual(env, { A: "pa$word", B: "$y", C: "a$$" });
});
