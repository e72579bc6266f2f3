// The headers and bodies of calls over HTTP: Connect, gRPC-Web, JSON-RPC, and protobuf within them.
// gRPC itself differs from gRPC-Web only in what the server writes.
import { gzipSync } from "node:zlib";
import { t } from "../../../codec/mod.ts";
import { COMPRESSED, enveloped } from "../../../codec/protocols/connect/envelope.ts";
import { loadProto } from "../../../grpc/mod.ts";
import { method, Server } from "../../../mod.ts";
// Loaded now, so that no request waits for them.
import "../../../codec/protobuf/catalog.ts";
import "../../../server/http/front.ts";
import { Depot } from "../../server/http/depot.ts";
import { envelopesIn, text } from "../../server/http/support.ts";
import { cut, join, utf8 } from "../bytes.ts";
import { Finding } from "../oracles.ts";
import type { Random } from "../random.ts";
import type { Target } from "../target.ts";
import { settled } from "./live.ts";

const proto = await loadProto(new URL("../../server/http/depot.proto", import.meta.url));
const Box = t.recursive((self) =>
  t.struct({
    boxes: t.field(t.array(self), { number: 1 }),
    stamps: t.field(t.map(t.string, t.instant), { number: 2 }),
    note: t.field(t.any, { number: 3 }),
  }, { name: "Box" })
);
const failures: unknown[] = [];
const server = new Server({ proto, maxMessageBytes: 1 << 16, onError: (it) => failures.push(it) })
  .register("Depot", {
    ...Depot,
    List: async function* (crate) {
      yield* [crate, crate];
    },
  })
  .register("S", { Echo: (it) => it, Pack: method({ input: Box, output: Box }, (box) => box) });

const REFLECTION = "grpc.reflection.v1.ServerReflection/ServerReflectionInfo";
const CRATE = { proto: Uint8Array.fromHex("0a02c3a910ac02"), json: utf8('{"grams":"300"}') };
const BOX = {
  proto: Uint8Array.fromHex("0a020a0012070a0161120208011a031a0178"),
  json: utf8('{"boxes":[{"boxes":[],"stamps":{},"note":1}],"stamps":{},"note":["x"]}'),
};
const QUESTION = {
  proto: join([Uint8Array.of(0x22, 14), utf8("depot.v1.Depot")]),
  json: utf8('{"fileContainingSymbol":"depot.v1.Depot"}'),
};

interface Case {
  path: string;
  type: string;
  lines: string[];
  body: Uint8Array;
}

function plainCase(random: Random): Case {
  const call = '{"jsonrpc":"2.0","method":"S.Echo","params":[{"a":1.5}],"id":1}';
  const [path, type, body] = random.pick(
    [
      ["", "json", utf8(random.pick([call, `[${call},${call}]`]))],
      ["S/Echo", "json", BOX.json],
      ["S/Pack", "proto", BOX.proto],
      ["depot.v1.Depot/Get", "json", CRATE.json],
      ["depot.v1.Depot/Get", "proto", CRATE.proto],
    ] as const,
  );
  const lines = random.list(0, 1, () => "connect-timeout-ms:60000");
  if (path === "S/Echo") lines.push(random.pick(["ferry-exact:1", "accept:text/event-stream"]));
  if (!random.oneIn(4)) return { path, type, lines, body };
  return { path, type, lines: [...lines, "content-encoding:gzip"], body: gzipSync(body) };
}

function envelopedCase(random: Random): Case {
  const [path, message, most] = random.pick(
    [
      ["depot.v1.Depot/List", CRATE, 1],
      ["depot.v1.Depot/Weigh", CRATE, 3],
      ["S/Pack", BOX, 1],
      [REFLECTION, QUESTION, 2],
    ] as const,
  );
  const [protocol, codec] = random.pick(
    [
      ["connect", "json"],
      ["connect", "proto"],
      ["grpc-web", "json"],
      ["grpc-web", "proto"],
      ["grpc-web-text", "proto"],
    ] as const,
  );
  const bytes = message[codec];
  const frame = () => random.oneIn(4) ? enveloped(gzipSync(bytes), COMPRESSED) : enveloped(bytes);
  const body = join(random.list(1, most, frame));
  return {
    path,
    type: `${protocol}+${codec}`,
    lines: ["grpc-encoding:gzip", "connect-content-encoding:gzip", "grpc-timeout:1H"],
    body: protocol === "grpc-web-text" ? utf8(body.toBase64()) : body,
  };
}

/** An input is a path and headers, each on a line, and then an empty line and the body. */
function requestOf(input: Uint8Array, random: Random): Request | undefined {
  const end = input.findIndex((byte, i) => byte === 10 && input[i + 1] === 10);
  if (end < 0) return undefined;
  const [path, ...lines] = text(input.subarray(0, end)).split("\n");
  const body = ReadableStream.from(cut(input.subarray(end + 2), random));
  try {
    const headers = lines.map((line) => line.split(":", 2));
    return new Request(`http://fuzz.invalid/${path}`, { method: "POST", headers, body });
  } catch {
    return undefined;
  }
}

/** Whether the response tells of success. It must be whole, and end as its protocol says. */
function judge({ status, headers }: Response, body: Uint8Array): boolean {
  const type = headers.get("content-type") ?? "";
  if (status >= 500 && status !== 501 && status !== 504) {
    throw new Finding("A bad request is taken for the server's fault", text(body));
  }
  if (type === "application/json") {
    return JSON.parse(text(body))?.error === undefined && status < 300;
  }
  if (!/connect|grpc/.test(type) || headers.has("grpc-status")) {
    return status < 300 && !/grpc/.test(type);
  }
  const runs = () => text(body).split(/(?<==)(?!=)/).map((run) => Uint8Array.fromBase64(run));
  const last = envelopesIn(type.includes("-text") ? join(runs()) : body).at(-1);
  if (last?.flags === 0x02) return JSON.parse(text(last.payload)).error === undefined;
  if (last?.flags === 0x80) return /^grpc-status: 0\r/m.test(text(last.payload));
  throw new Finding("A stream has no last envelope");
}

function target(caseOf: (random: Random) => Case): Target {
  return {
    words: [
      ...["\n\n", "%", "==", '"__proto__"', "null", "[", "{", "1e999", "-", "/"].map(utf8),
      ...["0000000000", "01000000", "80", "ffffffffffffffffff01", "0b", "0c"].map((hex) =>
        Uint8Array.fromHex(hex)
      ),
    ],
    prepare(random) {
      const { path, type, lines, body } = caseOf(random);
      const head = [path, `content-type:application/${type}`, ...lines, "", ""].join("\n");
      return {
        setting: `${type} to /${path}`,
        valid: join([utf8(head), body]),
        async check(input, random) {
          const request = requestOf(input, random);
          if (request === undefined) return false;
          const response = await settled("A request is never answered", server.fetch(request));
          const body = await settled("A response never ends", response.bytes());
          if (failures.length > 0) throw failures.splice(0)[0];
          return judge(response, body);
        },
      };
    },
  };
}

export const plainCalls = target(plainCase);
export const envelopedCalls = target(envelopedCase);
