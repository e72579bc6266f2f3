import { failureLog } from "../../server/failure_log.ts";
import { assert } from "../support/assert.ts";
import { projectPath, runDeno } from "../support/cli.ts";

Deno.test("a bug is printed with its method and stack, and the caller's error names it", async () => {
  const program = `
    import { dial, RpcError, Server } from "${import.meta.resolve("../../mod.ts")}";
    await using server = new Server().register("Users", {
      nameOf: function readName(user) { return user.name; },
      chosen() { throw new RpcError("not_found", "on purpose"); },
    });
    await using client = await dial((await server.listen("tcp://127.0.0.1:0")).address);
    await client.call("Users.chosen").catch(() => {});
    await client.call("Users.nameOf").catch((e) => console.log(e.method, "|", e.message));`;
  const options = { input: program, cwd: projectPath("") };
  const { stdout, stderr } = await runDeno(["run", "--allow-net", "-"], options);
  assert.match(stdout, /^Users\.nameOf \| Users\.nameOf failed: Cannot read properties of/);
  assert.match(stderr, /^Users\.nameOf failed: Cannot read .*\n {4}at .*readName/);
  assert.doesNotMatch(stderr, /on purpose/);
});

Deno.test("a flood of failures is logged at a bounded rate, and their text starts no line", () => {
  const lines = [];
  const report = failureLog((text) => lines.push(text));
  const start = performance.now();
  for (let i = 0; i < 1000; i++) report("S.M failed", "one\ntwo");
  const seconds = Math.ceil((performance.now() - start) / 1000);
  assert.ok(lines.length >= 10 && lines.length <= 11 * seconds, `${lines.length} lines`);
  assert.ok(lines.every((line) => !line.includes("\n")));
});
