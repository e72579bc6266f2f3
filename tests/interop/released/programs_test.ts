// A program that was written against the last release keeps working.
import { pathToFileURL } from "node:url";
import config from "../../../deno.json" with { type: "json" };
import { checkExamples, examplesIn } from "../../docs/doc_examples.ts";
import { assert } from "../../support/assert.ts";
import { ferry, projectPath, runDeno } from "../../support/cli.ts";
import { runWithPeers } from "../doc_peers.ts";
import { releasedTest } from "./kit.ts";

releasedTest(
  "the last release's manual compiles and runs against today's exports",
  ["etcd", "nats-server", "php"],
  async ({ path }, { step }) => {
    const examples = examplesIn(path);
    assert.ok(examples.length > 20);
    await step("they compile", () => checkExamples(examples));
    for (const example of examples) await step(example.name, () => runWithPeers(example));
  },
);

/** Each name that a module exports, types too, and the public members of its classes. */
async function namesOf(url) {
  const { code, stdout, stderr } = await runDeno(["doc", "--json", url]);
  assert.equal(code, 0, stderr);
  const [{ symbols }] = Object.values(JSON.parse(stdout).nodes);
  return symbols.flatMap(({ name, declarations }) => [
    name,
    ...declarations.filter(({ kind }) => kind === "class")
      .flatMap(({ def }) => [...def.methods ?? [], ...def.properties ?? []])
      .filter(({ jsDoc }) => !jsDoc?.tags?.some(({ kind }) => kind === "internal"))
      .map((member) => `${name}.${member.name}`),
  ]);
}

releasedTest("every name that the last release exports is still exported", [], async (released) => {
  const { exports } = JSON.parse(Deno.readTextFileSync(`${released.path}/deno.json`));
  let compared = 0;
  for (const [entry, file] of Object.entries(exports)) {
    const then = await namesOf(released.url(file));
    const now = await namesOf(pathToFileURL(projectPath(config.exports[entry])).href);
    assert.deepEqual(then.filter((name) => !now.includes(name)), [], entry);
    compared += then.length;
  }
  assert.ok(compared > 150, `only ${compared} names were compared`);
});

releasedTest("every command and flag of the last release is still there", [], async (released) => {
  const helpThen = async (...args) =>
    (await runDeno(["run", "-A", "cli/main.ts", ...args, "--help"], { cwd: released.path })).stdout;
  const flagsIn = (help) => help.match(/(?<=[\s[])--?[a-z][\w-]*/g) ?? [];
  const commands = (await helpThen()).match(/(?<=^ {2})[a-z]+(?= )/gm);
  assert.ok(commands.includes("serve") && commands.includes("call"), String(commands));
  for (const command of commands) {
    const now = await ferry([command, "--help"]);
    assert.equal(now.code, 0, command);
    const lost = flagsIn(await helpThen(command)).filter((it) => !flagsIn(now.stdout).includes(it));
    assert.deepEqual(lost, [], command);
  }
});
