import { parseConfig } from "../../../host/config/parse_config.ts";
import { Logs } from "../../../host/container/logs.ts";
import { assert } from "../../support/assert.ts";

function logging(settings, verbose = false) {
  const directory = Deno.makeTempDirSync();
  const path = `${directory}/log`;
  const logs = new Logs(verbose);
  const configure = (output = path) =>
    logs.configure(parseConfig(`logs: { ${settings} }\nlogs.output: ${output}`).config.logs);
  configure();
  return {
    logs,
    path,
    configure,
    lines: () => Deno.readTextFileSync(path).split("\n").slice(0, -1),
    [Symbol.dispose]() {
      logs.close();
      Deno.removeSync(directory, { recursive: true });
    },
  };
}

Deno.test("each channel has its own level and mode, and verbose lowers all that are on", () => {
  const settings = "mode: raw, channels: { a: { level: error }, b: { mode: off } }";
  for (
    const [verbose, expected] of [[false, ["c info"]], [true, [
      "a debug",
      "a info",
      "c debug",
      "c info",
    ]]]
  ) {
    using log = logging(settings, verbose);
    for (const name of ["a", "b", "c"]) {
      for (const level of ["debug", "info"]) log.logs.channel(name)[level](`${name} ${level}`);
    }
    assert.deepEqual(log.lines(), expected);
  }
});

Deno.test("no message or field can forge a line or steer a terminal, in any mode", () => {
  const hostile = "a\n\x1b[2J\x9b\u2028";
  const cyclic = {};
  cyclic.self = cyclic;
  for (const mode of ["development", "production", "raw"]) {
    using log = logging(`mode: ${mode}`);
    log.logs.channel("c").info(hostile, { level: hostile, big: 1n, error: new Error(hostile) });
    log.logs.channel("c").info("cyclic", cyclic);
    assert.equal(log.lines().length, 2);
    assert.match(log.lines()[0], /^[ -~]+$/);
    if (mode !== "production") continue;
    const { ts, ...entry } = JSON.parse(log.lines()[0]);
    assert.ok(Date.parse(ts) > 0);
    assert.deepEqual(entry, { level: "info", logger: "c", msg: hostile, big: "1", error: hostile });
  }
});

Deno.test("configuring again follows a rotated file, and a bad path changes nothing", () => {
  using log = logging("mode: raw");
  const channel = log.logs.channel("c");
  channel.info("old");
  Deno.renameSync(log.path, `${log.path}.1`);
  log.configure();
  assert.throws(() => log.configure(`${log.path}/no/such`), /^Error: logs\.output: /);
  channel.info("new");
  assert.deepEqual(log.lines(), ["new"]);
});
