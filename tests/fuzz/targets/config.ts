// Configurations in YAML, JSON and TOML, as files, included files and overrides.
import { stringify as toToml } from "smol-toml";
import { stringify as toYaml } from "yaml";
import { ConfigError } from "../../../host/config/config_error.ts";
import { configText } from "../../../host/config/print_config.ts";
import { parseConfig } from "../../../host/config/parse_config.ts";
import { reviewSettings } from "../../../host/container/service_settings.ts";
import { BUILT_INS } from "../../../host/services/list.ts";
import { utf8 } from "../bytes.ts";
import { expectError, expectSame, Finding, show } from "../oracles.ts";
import type { Random } from "../random.ts";
import type { Target } from "../target.ts";

const CURRENT = {
  rpc: { listen: "tcp://127.0.0.1:6001" },
  server: {
    command: "php worker.php 'a b'",
    relay: "pipes",
    relay_timeout: "1m30s",
    env: [{ MODE: "${MODE:-dev}" }],
    on_init: { command: ["php", "init.php"], env: { A: "$SET" } },
  },
  http: {
    address: "127.0.0.1:${PORT}",
    max_request_size: 10,
    middleware: ["static", "headers", "gzip"],
    trusted_subnets: ["10.0.0.0/8", "::1/128"],
    uploads: { forbid: [".php"] },
    static: { dir: "public", response: { "X-A": "b" } },
    headers: { cors: { allowed_origin_regex: "^a.*", allowed_methods: "GET,PUT", max_age: 600 } },
    ssl: { address: ":443", cert: "a.crt", key: "a.key", redirect: true },
    pool: { num_workers: 4, allocate_timeout: "60s", supervisor: { max_worker_memory: 128 } },
  },
  logs: { mode: "production", channels: { http: { level: "warn", output: "stderr" } } },
  status: { address: "127.0.0.1:2114" },
  metrics: {
    address: "127.0.0.1:2112",
    collect: { m: { type: "histogram", labels: ["a"], buckets: [0.5, 2], objectives: { 1: 0.1 } } },
  },
  kv: {
    a: { driver: "memory", config: { interval: 5 } },
    b: { driver: "boltdb", config: { file: "b.db", permissions: 600 } },
    c: { driver: "redis", config: { addrs: ["127.0.0.1:6379"], tls: { root_ca: "ca.pem" } } },
  },
  jobs: {
    consume: ["p"],
    pool: { num_workers: 1 },
    pipelines: { p: { driver: "nats", config: { prefetch: 10, ack_wait: "5s" } } },
  },
  nats: { addr: "nats://127.0.0.1:4222" },
  grpc: { listen: "tcp://127.0.0.1:9001", proto: ["a.proto"], tls: { cert: "a", key: "b" } },
  service: { s: { command: "php s.php", process_num: 2, exec_timeout: "1s", env: { A: "b" } } },
  reload: { patterns: [".php"], services: { http: { dirs: ["."], recursive: true } } },
  custom: { list: [1, { deep: true }], text: "é" },
};

const FIRST_GENERATION = {
  env: { key: "value" },
  rpc: { enable: true, listen: "unix://rr.sock" },
  http: {
    address: ":8080",
    maxRequest: 200,
    workers: { command: "php w.php", relay: "tcp://:7000", pool: { numWorkers: 4, maxJobs: 0 } },
  },
  static: { dir: "public", forbid: [".php"] },
  limit: { interval: 1, services: { http: { maxMemory: 100, TTL: 0 } } },
};

const WRITERS = {
  yaml: toYaml,
  toml: toToml,
  json: (data: object) => JSON.stringify(data, null, 1),
};
const VARIABLES = new Map([["PORT", "8080"], ["SET", "yes"]]);
const env = (name: string) => VARIABLES.get(name);

function somePart(section: object, random: Random): object {
  const kept = Object.entries(section).filter(() => random.oneIn(2));
  return Object.fromEntries(kept.map(([key, value]) => [
    key,
    value.constructor === Object && random.oneIn(2) ? somePart(value, random) : value,
  ]));
}

export const config: Target = {
  words: [
    ...["&a ", "*a", "<<: *a", "!!binary ", "!!set ", "? ", "- ", "|\n", ">-\n", "---\n", "~", "#"],
    ...["${", "${A:-", "$$", "\t", "\r", "\n  ", "enable", "include", "version", ".inf", "0x1f"],
    ...["1e30h", "1979-05-27", "[[http]]\n", "'''", "a.b", "*", "http", "pool", "env", "channels"],
  ].map(utf8),
  prepare(random) {
    const data = random.oneIn(4)
      ? somePart(FIRST_GENERATION, random)
      : { version: random.pick(["3", "2.7"]), ...somePart(CURRENT, random) };
    const syntax = random.pick(["yaml", "yaml", "json", "toml"] as const);
    const name = `.rr.${syntax}`;
    const way = random.pick(["file", "file", "file", "file", "include", "override"] as const);
    const parse = {
      file: (input: Uint8Array) => parseConfig(input, { name, env }),
      include: (input: Uint8Array) =>
        parseConfig(`include: [part.${syntax}]`, { env, readInclude: () => input }),
      override: (input: Uint8Array) =>
        parseConfig(toYaml(data), { env, overrides: new TextDecoder().decode(input).split("\n") }),
    }[way];
    const overrides = "http.pool.num_workers=2\nhttp.middleware=[gzip]\nlogs.channels.a.mode='raw'";
    return {
      setting: `${syntax} as ${way}`,
      valid: utf8(way === "override" ? overrides : WRITERS[syntax](data)),
      check(input) {
        let parsed, warnings;
        try {
          parsed = parse(input);
          warnings = [...parsed.warnings, ...reviewSettings(BUILT_INS, parsed.config, parsed)];
        } catch (thrown) {
          checkError(thrown, input);
          return false;
        }
        for (const fault of parsed.faults) checkError(fault, input);
        for (const warning of warnings) checkText(expectError(new Error(warning), Error).message);
        show(parsed.config);
        checkPrinted(parsed);
        return true;
      },
    };
  },
};

function checkError(thrown: unknown, input: Uint8Array): void {
  const { line, file, message } = expectError(thrown, ConfigError);
  if (line !== undefined && !(line >= 1 && (line <= input.length + 1 || file === ".rr.yaml"))) {
    throw new Finding("An error's line is not in the file", message);
  }
  checkText(message);
}

function checkText(text: string): void {
  // deno-lint-ignore no-control-regex
  if (/[\0-\x08\x0b-\x1f]/.test(text)) throw new Finding("A message has a control character", text);
}

/** What is printed must read back as itself, unless it holds mangled text. */
function checkPrinted(parsed): void {
  const printed = configText(parsed.print(), parsed.config);
  if (printed.includes("\ufffd")) return;
  let again;
  try {
    again = parseConfig(printed, { name: "printed.json" }).print();
  } catch (thrown) {
    throw new Finding(`A printed configuration is refused: ${thrown}`, printed);
  }
  expectSame(
    "A printed configuration reads back changed",
    JSON.parse(JSON.stringify(parsed.print())),
    again,
  );
}
