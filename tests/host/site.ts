// A site in a temporary folder, and the `ferry` command run on it.
import process from "node:process";
import { fileURLToPath } from "node:url";
import { freePorts } from "../support/free_ports.ts";
import { isWindows } from "../support/platform.ts";

const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const fromSource = (main) => ["--config", inRepository("deno.json"), inRepository(main)];
export const RR = fromSource("cli/rr/main.ts");

/**
 * Answers with its process id and `X` from its environment. `/sleep` takes 200 ms. `/hold` says
 * "holding" on standard error, and answers once the file `release` exists.
 */
export const APP = `
const pause = (time) => new Promise((resume) => setTimeout(resume, time));
export default {
  async fetch(request) {
    const { pathname } = new URL(request.url);
    if (pathname === "/sleep") await pause(200);
    if (pathname === "/throw") throw new Error("the secret detail");
    if (pathname === "/hold") {
      console.error("holding");
      while (!await Deno.stat("release").catch(() => false)) await pause(10);
    }
    return Response.json({ pid: Deno.pid, x: Deno.env.get("X"), rpc: Deno.env.get("RR_RPC") });
  },
};`;

export const siteConfig = (workers = 1, more = "") =>
  `version: "3"
rpc.listen: ${isWindows ? `tcp://127.0.0.1:${freePorts(1)[0]}` : "unix://bus.sock"}
server.module: app.ts
http: { address: "127.0.0.1:0", pool: { num_workers: ${workers} } }
${more}`;

/** `entry` is what follows `deno run -A`. */
export function makeSite(files, entry = fromSource("cli/main.ts")) {
  const directory = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "ferry-site-" }));
  const path = (name) => `${directory}/${name}`;
  const write = (name, text) => {
    Deno.mkdirSync(path(name).replace(/[^/]*$/, ""), { recursive: true });
    Deno.writeTextFileSync(path(name), text);
  };
  for (const [name, text] of Object.entries(files)) write(name, text);

  const running = [];
  function spawn(args, env = {}) {
    const child = watch(
      new Deno.Command(Deno.execPath(), {
        args: ["run", "-A", "--no-check", "--quiet", ...entry, ...args],
        cwd: directory,
        env: { NO_COLOR: "1", ...env },
        stdin: "null",
        stdout: "piped",
        stderr: "piped",
      }).spawn(),
    );
    running.push(child);
    return child;
  }

  return {
    directory,
    path,
    write,
    spawn,
    run: (args, env) => spawn(args, env).ended,
    async serve(...args) {
      const server = spawn(["serve", ...args]);
      const [, url] = await server.said(/^listening on (http:\S+)$/m);
      return {
        ...server,
        url,
        get: (path = "/") => fetch(url + path).then((reply) => reply.json()),
      };
    },
    async [Symbol.asyncDispose]() {
      write("release", "");
      for (const child of running) await child.stop();
      Deno.removeSync(directory, { recursive: true });
    },
  };
}

function watch(child) {
  const output = { stdout: "", stderr: "" };
  let change = Promise.withResolvers();
  let hasExited = false;
  async function collect(name) {
    for await (const text of child[name].pipeThrough(new TextDecoderStream())) {
      output[name] += text;
      change.resolve();
      change = Promise.withResolvers();
    }
  }
  const status = child.status.finally(() => hasExited = true);
  const ended = Promise.all([status, collect("stdout"), collect("stderr")])
    .then(([{ code }]) => ({ code, ...output }));
  return {
    pid: child.pid,
    output,
    ended,
    signal: (name) => child.kill(name),
    /** Waits until the output matches. */
    async said(pattern, stream = "stderr") {
      while (!pattern.test(output[stream])) {
        const end = await Promise.race([change.promise, ended]);
        if (end && !pattern.test(output[stream])) {
          throw new Error(`It ended without ${pattern}:\n${end.stderr}`);
        }
      }
      return pattern.exec(output[stream]);
    },
    stop() {
      if (!hasExited) child.kill("SIGTERM");
      return ended;
    },
  };
}

export function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
