import { MAX_INCLUDES } from "../../../host/config/layers.ts";
import { parseConfig } from "../../../host/config/parse_config.ts";
import { readPoolConfig } from "../../../host/config/pool_section.ts";
import { assert } from "../../support/assert.ts";

const read = (text, options) => parseConfig(text, options).config;
const refuses = (text, message, options) =>
  assert.throws(() => parseConfig(text, options), { name: "ConfigError", message });
const withEnv = (variables) => ({ env: (name) => variables[name] });
const withFiles = (files) => ({
  readInclude(path) {
    if (path in files) return files[path];
    throw new Error("No such file");
  },
});

Deno.test("the generation comes from version, or else from the keys, and picks the protocol", () => {
  for (
    const [text, generation, protocol] of [
      ['version: "3"', 3, "goridge3"],
      ["Version: 3", 3, "goridge3"],
      ["version: 2.7", 2, "goridge3"],
      ["server: { command: x }", 2, "goridge3"],
      ["http: { workers: { command: x } }", 1, "goridge2"],
      ["HTTP.Workers.Command: x", 1, "goridge2"],
      ["static: { dir: public }", 1, "goridge2"],
    ]
  ) {
    const config = read(text);
    assert.deepEqual([text, config.generation, config.server.protocol], [
      text,
      generation,
      protocol,
    ]);
  }
  refuses("\nversion: 4", '.rr.yaml:2: version: expected "1", "2.7" or "3", got 4');
});

Deno.test("one key overrides the protocol, and leaves the generation alone", () => {
  const config = read("http.workers.command: x", { overrides: ["server.protocol=goridge2.0"] });
  assert.deepEqual([config.generation, config.server.protocol], [1, "goridge2.0"]);
});

Deno.test("generation 1's keys move to their later names, with its own units and defaults", () => {
  const { server, http, status } = read(`
env: { app_mode: dev }
http:
  address: 10.1.1.1:80
  maxRequest: 7
  appErrorCode: 502
  ssl: { port: 8443, cert: c, key: k }
  workers:
    command: php w.php
    relayTimeout: 999
    pool: { numWorkers: 3, allocateTimeout: 600000000, destroyTimeout: 2m }
limit: { interval: 2, services: { http: { maxMemory: 64, TTL: 3600, idleTTL: 5, execTTL: 6 } } }
static: { dir: public, forbid: [.PHP, htaccess, ""] }
headers: { cors: { allowedOrigin: "*" } }
gzip: { enable: true }
health: { address: ":2113" }`);
  assert.deepEqual(server.env, { APP_MODE: "dev" });
  assert.deepEqual(
    [server.relay_timeout, http.pool.allocate_timeout, http.pool.destroy_timeout],
    [999_000, 600, 120_000],
  );
  assert.deepEqual(http.pool.supervisor, {
    watch_tick: 2000,
    ttl: 3_600_000,
    idle_ttl: 5000,
    exec_ttl: 6000,
    max_worker_memory: 64,
  });
  assert.deepEqual([http.max_request_size, http.app_error_code], [7, 502]);
  assert.equal(http.ssl.address, "10.1.1.1:8443");
  assert.deepEqual(http.middleware, ["gzip", "headers", "static"]);
  assert.deepEqual(http.static.forbid, [".php", ".htaccess"]);
  assert.deepEqual(http.uploads.forbid, [".php", ".exe", ".bat"]);
  assert.ok(http.trusted_subnets.includes("127.0.0.0/8"));
  assert.deepEqual(status, { address: ":2113", unavailable_status_code: 500 });
  assert.equal(read("http.workers.relayTimeout: 1000").server.relay_timeout, 1);
  assert.equal(read("http.workers.command: x").http.max_request_size, 0);
});

Deno.test("in later generations a zero selects the default, and a bare time gets a warning", () => {
  const { config: { http }, warnings } = parseConfig(`version: "3"
http:
  max_request_size: 0
  pool: { allocate_timeout: 0s, destroy_timeout: 30, stream_timeout: 5000000000 }`);
  const { allocate_timeout, destroy_timeout, stream_timeout } = http.pool;
  assert.deepEqual([allocate_timeout, destroy_timeout, stream_timeout], [60_000, 30_000, 5000]);
  assert.deepEqual([http.max_request_size, http.uploads.forbid], [1000, []]);
  assert.deepEqual(warnings, [
    ".rr.yaml:4: http.pool.destroy_timeout: 30 has no unit, and is read as 30s",
  ]);
});

Deno.test("each kind of value is accepted at its limit and refused past it", () => {
  for (
    const [key, good, ...bad] of [
      ["http.pool.num_workers", "500", "501", "-1", "1.5", "[1]", ".nan"],
      ["http.pool.supervisor.ttl", "596h", "597h", "-1s", "1d", "soon"],
      ["http.max_request_size", "0.5", "-1", "10MB", ".inf"],
      ["http.internal_error_code", "599", "600", "199"],
      ["http.address", "'[::1]:65535'", "':65536'", "8080", "http://a:1", "'::1:80'"],
      ["rpc.listen", "tcp://:6001", "tcp://a", "unix://", "udp://a:1"],
      ["server.relay", "unix://rr.sock", "socket", "a:1"],
      ["server.protocol", "Goridge2", "goridge4", "constructor"],
      ["server.command", "[php, a b.php]", "{ a: b }", '"a\\0"'],
      ["server.env", "[A=1]", "[A]", "{ A: [1] }", "{ A=B: 1 }"],
      ["http.raw_body", "yes", "maybe"],
      ["http.trusted_subnets", "[10.0.0.0/32, '::/128']", "[10.0.0.0/33]", "['::/129']", "[a/8]"],
      ["http.uploads.forbid", ".php, .exe", "['.php .exe']", "{ a: 1 }"],
      ["http.headers.response", "{ X-A: é }", '{ X-A: "a\\nb" }', "{ X A: b }"],
      ["http.headers.cors.allowed_origin_regex", "(?i)^a$", "(", "(?!a)[[:alpha:]]"],
      ["http.pool", "{}", "4"],
    ]
  ) {
    read(`${key}: ${good}`);
    for (const value of bad) {
      refuses(`${key}: ${value}`, new RegExp(`^\\.rr\\.yaml:1: ${key}: expected `));
    }
  }
});

Deno.test("a command is text, a list, or in version 3 words with commas between", () => {
  const command = (value) => read(`version: 3\nserver.command: ${value}`).server.command;
  assert.deepEqual(command("[php, a b.php]"), ["php", "a b.php"]);
  assert.deepEqual(command("php,w.php"), ["php", "w.php"]);
  assert.equal(command("[php w.php]"), "php w.php");
  assert.equal(command("php w.php --queue=a,b"), "php w.php --queue=a,b");
  assert.equal(command("/bin/php w.php a,b"), "/bin/php w.php a,b");
});

Deno.test("a command with commas may have spaces in its paths, as Laravel Octane passes it", () => {
  const command = (value) =>
    read("", { overrides: ["version=3", `server.command=${value}`] }).server.command;
  for (const words of [["php", "/my app/worker"], ["/Application Support/php", "/my app/worker"]]) {
    assert.deepEqual(command(words.join()), words);
  }
  for (const line of ["/bin/php -d disable_functions=a,b w.php", "/bin/php /app/w.php a,b"]) {
    assert.equal(command(line), line);
  }
});

Deno.test("variables are expanded once, with defaults for the unset and the empty", () => {
  const { config, warnings } = parseConfig(
    `server:
  command: php $SCRIPT \${EMPTY:-a} \${NONE:-\${SCRIPT}} \${TRICK} 5$
  env: { A: "x\${NONE}" }
http.pool.num_workers: \${N}`,
    withEnv({ SCRIPT: "w.php", EMPTY: "", TRICK: "${N} $&", N: "3" }),
  );
  assert.equal(config.server.command, "php w.php a w.php ${N} $& 5$");
  assert.equal(config.http.pool.num_workers, 3);
  assert.deepEqual(warnings, [".rr.yaml:3: server.env: the variable NONE is not set"]);
  refuses("http.pool.max_jobs: ${N}", /got "x" \(from "\${N}"\)/, withEnv({ N: "x" }));
  assert.equal(read("env: { A: pa$word }").server.env.A, "pa$word");
});

Deno.test("env is a map or a list of maps, whose values keep their spelling", () => {
  const expected = { A: "1.10", "B.C": "007", DEBUG: "0", E: "" };
  for (
    const env of [
      "{ a: 1.10, b.c: 007, debug: false, e: }",
      "[a: 1.10, b.c: 007, {debug: false, e: }]",
    ]
  ) {
    assert.deepEqual(read(`server.env: ${env}`).server.env, expected);
  }
});

Deno.test("an include wins over its file, and an override over both", () => {
  const { http, server, sections } = read(
    `include: [a.json, "\${NEXT:-b.toml}"]
server: { command: root, env: { A: root, B: root } }
http.pool: { num_workers: 1, max_jobs: 1, max_queue_size: 1 }
mine: { Deep: { a: 1, b: 1 } }`,
    {
      ...withFiles({
        "a.json": '{"http": {"pool": {"max_jobs": 2, "num_workers": 2}}}',
        "b.toml": "server.env.B = 'toml'",
      }),
      overrides: [
        "http.pool.NUM_WORKERS=3",
        "server.command='php a=b'",
        "server.env.c=$x",
        "http.middleware=gzip, static",
        "mine.deep.b=2",
      ],
    },
  );
  const { num_workers, max_jobs, max_queue_size } = http.pool;
  assert.deepEqual([num_workers, max_jobs, max_queue_size], [3, 2, 1]);
  assert.deepEqual([server.command, server.env], ["php a=b", { A: "root", B: "toml", C: "" }]);
  assert.deepEqual(http.middleware, ["gzip", "static"]);
  assert.deepEqual(sections, { mine: { Deep: { a: 1, b: 2 } } });
});

Deno.test("a fault in an include or an override is reported where it is", () => {
  const files = withFiles({
    "bad.yaml": "\nrpc.listen: 1",
    "old.yaml": "version: 2.7",
    "loop.yaml": "include: ./.rr.yaml",
  });
  refuses("include: bad.yaml", /^bad\.yaml:2: rpc\.listen: /, files);
  refuses("\ninclude: no.yaml", '.rr.yaml:2: include: cannot read "no.yaml": No such file', files);
  refuses("version: 3\ninclude: old.yaml", /^old\.yaml:1: version: expected 3, as in/, files);
  refuses("include: loop.yaml", /a cycle: \.rr\.yaml > loop\.yaml > \.rr\.yaml$/, files);
  refuses("", /^-o rpc\.listen: rpc\.listen: expected/, { overrides: ["rpc.listen=x"] });
  refuses("", "-o oops: expected key=value", { overrides: ["oops"] });
});

Deno.test("includes are counted, so that no spelling of a cycle can run for ever", () => {
  const including = (times) => `include: [${"a.yaml,".repeat(times)}]`;
  const options = withFiles({ "a.yaml": "server.command: a" });
  assert.equal(read(including(MAX_INCLUDES), options).server.command, "a");
  refuses(including(MAX_INCLUDES + 1), /more than 32 included files/, options);
  refuses("include: a", /more than 32/, { readInclude: (path) => `include: x/../${path}` });
});

Deno.test("enable: false turns a section off, and silences its warnings", () => {
  const { config, warnings, faults } = parseConfig(`
rpc: { enable: false }
http: { Enabled: "no", fcgi: { address: x } }
jobs: { enable: false }`);
  assert.deepEqual([config.rpc, config.http, config.disabled], [undefined, undefined, ["jobs"]]);
  assert.deepEqual([warnings, faults], [[], []]);
  assert.equal(read("rpc.enable: true").rpc.listen, "tcp://127.0.0.1:6001");
  const off = read("http: { middleware: [static, gzip], static: { dir: a, enable: false } }");
  assert.deepEqual([off.http.static, off.http.middleware], [undefined, ["gzip"]]);
});

Deno.test("each key that is ignored gets one warning, with its line", () => {
  assert.deepEqual(
    parseConfig(`version: "3"
server: { command: x, user: www }
http:
  address: :80
  fcgi: { address: a, more: b }
  "poo\\el": 1
  static: { dir: public }`).warnings,
    [
      ".rr.yaml:5: http.fcgi is not served, and is ignored",
      ".rr.yaml:6: http.poo\\u001bl is not a key that Ferry knows, and is ignored",
      ".rr.yaml:2: server.user is not served: workers run as Ferry does",
      '.rr.yaml:7: http.static has no effect until http.middleware lists "static"',
    ],
  );
});

Deno.test("what is missing is a fault that names the key", () => {
  const faults = (text) => parseConfig(text).faults.map(({ message }) => message).join("\n");
  assert.match(faults("http.address: :80"), /^\.rr\.yaml:1: server\.command: expected/);
  assert.match(faults("server.command: a\nhttp: {}"), /^\.rr\.yaml:2: http\.address: expected/);
  assert.match(faults("server.module: a\nhttp.ssl.cert: c"), /:2: http\.ssl\.key: expected/);
  assert.match(faults("server: { module: a, command: b }"), /not both/);
  assert.equal(faults("server.module: a\nhttp.ssl: { cert: c, key: k }"), "");
});

Deno.test("a log mode sets the level and encoding, and a channel inherits the rest", () => {
  const { logs } = read(`logs:
  mode: production
  output: stdout
  channels: { HTTP: { level: panic }, server: { mode: raw } }`);
  const root = { mode: "production", level: "info", encoding: "json", output: ["stdout"] };
  assert.deepEqual(logs, {
    ...root,
    channels: {
      http: { ...root, level: "error" },
      server: { ...root, mode: "raw", encoding: "console" },
    },
  });
});

Deno.test("a service's pool block is read like the HTTP pool, under its own name", () => {
  assert.equal(readPoolConfig({ numWorkers: "2", command: "a $b" }, "q.pool").command, "a $b");
  assert.equal(readPoolConfig(undefined, "q.pool").allocate_timeout, 60_000);
  assert.throws(() => readPoolConfig({ debug: 7 }, "q.pool"), /^Error: q\.pool\.debug: expected/);
  assert.throws(() => readPoolConfig({ x: 1 }, "q.pool"), /^Error: q\.pool\.x is not a key/);
});

Deno.test("a wrong value under a key that 0.1 ignored is a warning, and changes nothing", () => {
  const base = `
version: "3"
server.command: x
rpc.listen: tcp://127.0.0.1:0
http: { address: ":80", middleware: [static], static.dir: ., ssl: { cert: c, key: k } }
`;
  const paths = ["headers_timeout", "idle_timeout", "stall_timeout", "log_format", "ssl.root_ca"];
  for (
    const path of [...paths, "static.follow_symlinks"].map((it) => `http.${it}`).concat(
      "rpc.trust_network",
    )
  ) {
    const { config, warnings } = parseConfig(`${base}${path}: [junk]`);
    assert.deepEqual(config, read(base));
    assert.equal(warnings.length, 1);
    assert.match(warnings[0], new RegExp(`:6: ${path}: expected .*, so it is ignored$`));
  }
});
