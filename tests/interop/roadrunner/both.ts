// Ferry and the real RoadRunner (server/main.go), side by side on one configuration.
import { dirname, join } from "node:path";
import { assert } from "../../support/assert.ts";
import { projectPath } from "../../support/cli.ts";
import { freePorts } from "../../support/free_ports.ts";
import { eventually } from "../../support/waiting.ts";
import { busAt } from "./bus.ts";

export { messages } from "./bus.ts";

/** What `peerTest` needs for a comparison. */
export const PEERS = ["roadrunner", "php"];

const PORT_NAMES = ["rpc", "http", "https", "grpc", "status", "metrics"] as const;
export type Ports = Record<typeof PORT_NAMES[number], number>;

export interface Setup {
  /** The configuration. `version` and `rpc` are filled in. */
  config(ports: Ports): object;
  /** Files for the server's own folder, which is where it and its workers run. */
  files?: Record<string, string | Uint8Array>;
  /** Symbolic links in that folder, each with its target. */
  links?: Record<string, string>;
  /** A command that is given the server's, and ends by executing it. */
  launcher?: string[];
  /** Ferry runs as its `rr` command, in place of `ferry serve`. */
  asRr?: boolean;
  flags?: string[];
  env?: Record<string, string>;
}

const PROGRAMS = {
  real: { command: ["roadrunner"], ready: /RoadRunner server started/ },
  ferry: {
    command: [Deno.execPath(), "run", "-A", "-q", projectPath("cli/main.ts"), "serve"],
    ready: /listening on \S+ \(rpc\)/,
  },
  rr: {
    command: [Deno.execPath(), "run", "-A", "-q", projectPath("cli/rr/main.ts"), "serve"],
    ready: /RoadRunner server started/,
  },
};

/** RoadRunner does not say which port it got for 0, so they are picked for it. */
function pickPorts() {
  const ports = freePorts(PORT_NAMES.length);
  return Object.fromEntries(PORT_NAMES.map((name, i) => [name, ports[i]])) as Ports;
}

function writeFolder({ config, files, links = {} }: Setup, ports: Ports) {
  const folder = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "ferry-rr-" }));
  const whole = { version: "3", rpc: { listen: `tcp://127.0.0.1:${ports.rpc}` }, ...config(ports) };
  for (const [name, content] of Object.entries({ ".rr.yaml": JSON.stringify(whole), ...files })) {
    Deno.mkdirSync(dirname(join(folder, name)), { recursive: true });
    const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
    Deno.writeFileSync(join(folder, name), bytes);
  }
  for (const [name, target] of Object.entries(links)) Deno.symlinkSync(target, join(folder, name));
  return { folder, whole };
}

/** Starts one of the two, and waits until it serves. */
export async function startOne(name: keyof typeof PROGRAMS, setup: Setup) {
  const ports = pickPorts();
  const { folder, whole } = writeFolder(setup, ports);
  const { command, ready } = PROGRAMS[name];
  const [program, ...args] = [...setup.launcher ?? [], ...command];
  const child = new Deno.Command(program, {
    args: [...args, ...setup.flags ?? []],
    cwd: folder,
    env: { NO_COLOR: "1", ...setup.env },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const output = { stdout: "", stderr: "" };
  const log = () => output.stdout + output.stderr;
  const started = Promise.withResolvers<void>();
  let hasEnded = false;
  const ended = Promise.all([
    child.status.finally(() => hasEnded = true),
    ...(["stdout", "stderr"] as const).map(async (stream) => {
      for await (const text of child[stream].pipeThrough(new TextDecoderStream())) {
        if (ready.test(output[stream] += text)) started.resolve();
      }
    }),
  ]);
  ended.then(() => started.reject(new Error(`${name} ended before it served:\n${log()}`)));
  const side = {
    name,
    folder,
    ports,
    pid: child.pid,
    url: `http://127.0.0.1:${ports.http}`,
    bus: busAt(ports.rpc),
    output,
    log,
    /** Gives the exit code. */
    async stop(signal: Deno.Signal = "SIGTERM") {
      if (!hasEnded) child.kill(signal);
      return (await ended)[0].code;
    },
    async [Symbol.asyncDispose]() {
      await side.stop();
      await Deno.remove(folder, { recursive: true });
    },
  };
  try {
    await started.promise;
    // RoadRunner opens some of its ports after it has said that it serves.
    for (const port of Object.values(ports)) {
      if (!JSON.stringify(whole).includes(`:${port}"`)) continue;
      (await eventually(() => Deno.connect({ hostname: "127.0.0.1", port }))).close();
    }
  } catch (error) {
    await side[Symbol.asyncDispose]();
    throw error;
  }
  return side;
}

export type Side = Awaited<ReturnType<typeof startOne>>;

/** Starts both, each in a folder and on ports of its own. */
export async function startBoth(setup: Setup) {
  const starts = await Promise.allSettled([
    startOne("real", setup),
    startOne(setup.asRr ? "rr" : "ferry", setup),
  ]);
  const sides = starts.flatMap((start) => start.status === "fulfilled" ? [start.value] : []);
  const dispose = async () => void await Promise.all(sides.map((s) => s[Symbol.asyncDispose]()));
  for (const start of starts) {
    if (start.status === "rejected") throw (await dispose(), start.reason);
  }
  const [real, ferry] = sides;

  async function each<T>(ask: (side: Side) => T | Promise<T>) {
    const answers = await Promise.all([ask(real), ask(ferry)]);
    return { real: answers[0], ferry: answers[1] };
  }

  return {
    real,
    ferry,
    /** Asks both, and gives `{ real, ferry }`: for a difference that the manual lists. */
    each,
    /** Asks both, demands equal answers, and gives that answer. */
    async same<T>(ask: (side: Side) => T | Promise<T>) {
      const answers = await each(ask);
      assert.deepEqual(answers.ferry, answers.real);
      return answers.real;
    },
    /** Demands that both fail, with a text that matches. */
    async refuse(ask: (side: Side) => Promise<unknown>, text: RegExp) {
      await each((side) => assert.rejects(ask(side), text, `${side.name} should fail: ${text}`));
    },
    [Symbol.asyncDispose]: dispose,
  };
}
