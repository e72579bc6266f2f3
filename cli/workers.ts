import { setTimeout as pause } from "node:timers/promises";
import { printable } from "../base/printable.ts";
import { messageOf } from "../base/rpc_error.ts";
import type { WorkerReport } from "../host/services/informer/worker_states.ts";
import type { Client } from "../mod.ts";
import { type Command, parseFlags } from "./command.ts";
import { CONFIG_FLAGS, CONFIG_FLAGS_HELP } from "./config_flags.ts";
import { ANSWER_TIMEOUT, dialControl, servicesWithWorkers } from "./control_client.ts";
import { type WorkerRow, workersTable } from "./workers_table.ts";

const REFRESH_MILLISECONDS = 1000;
const ENTER_SCREEN = "\x1b[?1049h\x1b[?25l";
const LEAVE_SCREEN = "\x1b[?25h\x1b[?1049l";

export const workers: Command = {
  help: `Usage: ferry workers [SERVICE ...] [-i] [--json] [-c FILE] [-o KEY=VALUE] [-w DIR]

Lists the workers of a running server, of every service or of those named. Alias: http:workers.

  -i, --interactive         refreshes every second, until Ctrl-C
      --json                prints an array of { service, pid, status, execs, memory, created }
${CONFIG_FLAGS_HELP}`,

  async run(args) {
    const { flags, words } = parseFlags(args, {
      ...CONFIG_FLAGS,
      interactive: { type: "boolean", short: "i" },
      json: { type: "boolean" },
    });
    await using client = await dialControl(flags);
    await showWorkers(client, words, flags);
  },
};

/** Prints the workers of the services that are named, or else of all. */
export async function showWorkers(
  client: Client,
  names: string[],
  { interactive, json }: { interactive?: boolean; json?: boolean },
): Promise<void> {
  async function read(): Promise<string[]> {
    const services = await servicesWithWorkers(client, names, "informer");
    const rows = (await Promise.all(services.map((name) => rowsOf(client, name)))).flat();
    return json ? [JSON.stringify(rows)] : workersTable(services, rows, Date.now());
  }
  const first = await read();
  if (interactive) await watch(first, read, !json && Deno.stdout.isTerminal());
  else console.log(first.join("\n"));
}

async function rowsOf(client: Client, service: string): Promise<WorkerRow[]> {
  const reply = await client.call("informer.Workers", service, { timeout: ANSWER_TIMEOUT });
  return ((reply as { workers: WorkerReport[] | null }).workers ?? []).map((worker) => ({
    service,
    pid: worker.pid,
    status: worker.statusStr,
    execs: worker.numExecs,
    memory: worker.memoryUsage,
    created: new Date(Number(BigInt(worker.created) / 1_000_000n)),
  })).sort((a, b) => a.pid - b.pid);
}

/** On a terminal it redraws in place and outlasts a restart of the server; elsewhere it appends. */
async function watch(lines: string[], read: () => Promise<string[]>, inPlace: boolean) {
  const stopping = new AbortController();
  const stop = () => stopping.abort();
  const signals = ["SIGINT", "SIGTERM"] as const;
  for (const signal of signals) Deno.addSignalListener(signal, stop);
  if (inPlace) write(ENTER_SCREEN);
  try {
    while (!stopping.signal.aborted) {
      write(inPlace ? frame(lines) : `${lines.join("\n")}\n`);
      await pause(REFRESH_MILLISECONDS, undefined, { signal: stopping.signal });
      lines = await read().catch((error) => {
        if (!inPlace) throw error;
        return [printable(messageOf(error))];
      });
    }
  } catch (error) {
    if (!stopping.signal.aborted && !(error instanceof Deno.errors.BrokenPipe)) throw error;
  } finally {
    for (const signal of signals) Deno.removeSignalListener(signal, stop);
    if (inPlace) write(LEAVE_SCREEN);
  }
}

/** Cut to the window, since a line that wraps or scrolls would spoil the next redraw. */
function frame(lines: string[]): string {
  const size = Deno.consoleSize();
  const [rows, columns] = [size.rows || 24, size.columns || 80];
  const shown = lines.slice(0, Math.max(1, rows - 2));
  const hidden = lines.length > shown.length ? `${lines.length - shown.length} more lines. ` : "";
  const all = [...shown, "", `${hidden}Ctrl-C ends this view.`];
  return `\x1b[H${all.map((line) => `${line.slice(0, columns - 1)}\x1b[K`).join("\n")}\x1b[J`;
}

function write(text: string): void {
  const bytes = new TextEncoder().encode(text);
  for (let done = 0; done < bytes.length;) done += Deno.stdout.writeSync(bytes.subarray(done));
}
