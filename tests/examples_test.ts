import { unixSocketTest } from "./support/platform.ts";
import { assert } from "./support/assert.ts";
import { projectPath, runDeno, spawnDeno } from "./support/cli.ts";

const example = (
  name,
  ...permissions
) => ["run", "--allow-net", ...permissions, projectPath(`examples/${name}`)];

Deno.test("the demo exchanges calls", async () => {
  const { code, stdout, stderr } = await runDeno(example("demo.ts"));
  assert.equal(code, 0);
  assert.doesNotMatch(stderr, /divide by zero/);
  assert.match(stdout, /7 × 6 = 42\n.*0, 1, 2, 3, 4.*divide by zero\n320,000 calls/s);
});

Deno.test("the first client calls the first server", async () => {
  const server = spawnDeno([...example("server.ts"), "tcp://127.0.0.1:0"], { stderr: "null" });
  const output = server.stdout.pipeThrough(new TextDecoderStream()).getReader();
  try {
    const address = (await output.read()).value.trim().split(" ").at(-1);
    assert.equal((await runDeno([...example("client.ts"), address])).stdout, "42\n0\n1\n2\n");
  } finally {
    server.kill();
    await Promise.all([server.status, output.cancel()]);
  }
});

unixSocketTest("the Unix socket example cleans up after itself", async () => {
  const { code, stdout } = await runDeno(
    example("unix_socket.ts", "--allow-read", "--allow-write"),
  );
  assert.deepEqual([code, stdout], [0, "{ Quo: 7, Rem: 2 }\n"]);
});
