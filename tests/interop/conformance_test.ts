// Connect's conformance runner, whose clients are connect-go and grpc-go, against a Ferry server.
import { assert } from "../support/assert.ts";
import { projectPath } from "../support/cli.ts";
import { peerTest } from "../support/peers.ts";

/** What config.yaml selects of the runner's release. Fewer would mean that some did not run. */
const CASES = 3812;

async function run(program, args) {
  const cwd = projectPath("tests/interop/conformance");
  const { success, stdout, stderr } = await new Deno.Command(program, { args, cwd }).output();
  const [output, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  assert.ok(success, output + errors);
  return output;
}

peerTest(`all ${CASES} conformance cases pass`, ["connectconformance", "go"], async () => {
  const { Dir } = JSON.parse(
    await run("go", ["mod", "download", "-json", "connectrpc.com/conformance"]),
  );
  const server = [Deno.execPath(), "run", "-A", "--no-check", "server.ts", `${Dir}/proto`];
  // Some cases allow 200 ms, which a crowd of others would use up on a small machine.
  const pace = ["--max-servers", "1", "--parallel", "8"];
  const flags = ["--conf", "config.yaml", "--mode", "server", ...pace];
  const report = await run("connectconformance", [...flags, "--", ...server]);
  assert.match(report, new RegExp(`Total cases: ${CASES}\n${CASES} passed, 0 failed`));
});
