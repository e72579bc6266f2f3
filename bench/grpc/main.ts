// Unary gRPC calls under h2load: Ferry, grpc-js, connect-node, grpc-go, and node:http2 alone.
// The JavaScript servers all run in Deno. Linux only.
import { dial } from "../../mod.ts";
import { printTable, type SuiteOptions } from "../report.ts";
import { compare, denoRun, outputOf, pathOf, rowsOf } from "../side_by_side.ts";
import { proto } from "./servers/support.ts";

const IN_FLIGHT = 64;
const FLOOR = "node:http2 alone";
/** The envelope of 7 and 6, and the size of that of 42. */
const REQUEST = Uint8Array.of(0, 0, 0, 0, 4, 8, 7, 16, 6);
const ANSWER_BYTES = 7;

export async function run(options: SuiteOptions): Promise<void> {
  using stack = new DisposableStack();
  const folder = Deno.makeTempDirSync();
  stack.defer(() => Deno.removeSync(folder, { recursive: true }));
  Deno.writeFileSync(`${folder}/request`, REQUEST);
  await outputOf("go", ["build", "-o", `${folder}/go`, "."], pathOf(import.meta.resolve("./go")));
  const server = (file: string) => denoRun(import.meta.resolve(`./servers/${file}.ts`));
  const commands = {
    "Ferry": server("ferry"),
    "grpc-js": server("grpc_js"),
    "connect-node": server("connect_node"),
    "grpc-go": ["env", "GOGC=400", `${folder}/go`],
    [FLOOR]: server("floor"),
  };
  const standings = await compare(commands, load.bind(null, `${folder}/request`), options);
  printTable(`Unary gRPC: ${IN_FLIGHT} calls in flight on one connection`, rowsOf(standings));
  const [ferry, floor] = ["Ferry", FLOOR].map((name) => standings.find((it) => it.name === name));
  if (ferry && floor) {
    console.log(`\nnode:http2 is ${Math.round(100 * floor.cpu / ferry.cpu)}% of Ferry's CPU time.`);
  }
}

async function load(request: string, name: string, port: number, seconds: number) {
  const report = await outputOf("h2load", [
    ...["-c1", `-m${IN_FLIGHT}`, `-D${seconds}`, "-d", request],
    ...["-H", "content-type: application/grpc", "-H", "te: trailers"],
    `http://127.0.0.1:${port}/Arith/Multiply`,
  ]);
  const calls = Number(/(\d+) succeeded, 0 failed, 0 errored/.exec(report)?.[1]);
  // h2load knows nothing of gRPC's status, but a call that fails brings no message.
  const answers = Number(/\((\d+)\) data/.exec(report)![1]) / ANSWER_BYTES;
  await using client = await dial(`tcp://127.0.0.1:${port}`, { protocol: "grpc", proto });
  const { value } = await client.call<{ value: number }>("Arith.Multiply", { a: 7, b: 6 });
  if (value !== 42 || !(answers >= calls)) throw new Error(`${name} failed calls:\n${report}`);
  return calls;
}
