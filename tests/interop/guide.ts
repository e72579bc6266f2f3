// Follows a page of the manual as its reader would: writes each file, and pastes each command.
import { kill } from "node:process";
import { blocksOf } from "../docs/doc_examples.ts";
import { assert } from "../support/assert.ts";
import { projectPath, runDeno } from "../support/cli.ts";
import { freePorts } from "../support/free_ports.ts";
import { tempFolder } from "../support/temp_folder.ts";

const PORTS = ["7070", "8000", "8080", "8443", "9090", "6001", "2114"];
/** Blocks that install or test Ferry itself, which other tests do. */
const ABOUT_THE_CLONE = /^(git clone|npx -y deno)/;

/** A reader in an empty folder beside the clone, with `ferry` installed and free ports. */
export function reader() {
  const folder = tempFolder();
  const cwd = folder.file("work");
  Deno.mkdirSync(cwd);
  Deno.mkdirSync(folder.file("bin"));
  Deno.symlinkSync(projectPath(""), folder.file("ferry"));
  const command = `#!/bin/sh\nexec deno run -A -q '${projectPath("cli/main.ts")}' "$@"\n`;
  const ports = freePorts(PORTS.length);
  const local = (text) =>
    text.replace(
      new RegExp(`\\b(${PORTS.join("|")})\\b`, "g"),
      (port) => ports[PORTS.indexOf(port)],
    )
      .replace(/^(ferry serve (?!.*--listen)\S+\.ts)/gm, `$1 --listen ${ports[0]}`);
  Deno.writeTextFileSync(folder.file("bin/ferry"), command, { mode: 0o755 });
  const env = { PATH: `${folder.file("bin")}:${Deno.env.get("PATH")}`, NO_COLOR: "1" };
  const groups = [];

  /** What `script` prints. A server that it starts runs on, so the output is a file, not a pipe. */
  async function paste(script) {
    const [out, log] = ["out", "log"].map((name) => folder.file(`${name}${groups.length}`));
    const args = ["-ec", `exec >'${out}' 2>'${log}'\n${local(script)}`];
    const shell = new Deno.Command("bash", { args, cwd, env, stdin: "null", detached: true })
      .spawn();
    groups.push(shell.pid);
    assert.ok((await shell.status).success, `${script}\n${Deno.readTextFileSync(log)}`);
    return Deno.readTextFileSync(out);
  }

  return {
    cwd,
    local,
    paste,
    commandsOf: (page) =>
      blocksOf(projectPath(""), page).filter((it) => it.language === "sh").map((it) => it.code),
    /** Gives what each block of commands printed. */
    async follow(page) {
      const printed = [];
      const blocks = blocksOf(projectPath(""), page);
      for (const { language, file, code } of blocks) {
        if (file !== undefined) Deno.writeTextFileSync(`${cwd}/${file}`, local(code));
        else if (language === "sh" && !ABOUT_THE_CLONE.test(code)) printed.push(await paste(code));
      }
      return printed;
    },
    async compiles(...files) {
      const { code, stderr } = await runDeno(["check", "--quiet", ...files], { cwd });
      assert.equal(code, 0, stderr);
    },
    [Symbol.dispose]() {
      for (const group of groups) {
        try {
          kill(-group, "SIGKILL");
        } catch {
          // It left nothing running.
        }
      }
      folder[Symbol.dispose]();
    },
  };
}
