import { encodingOf } from "../../base/text_encoding.ts";

const KIBIBYTE = 1024;

/** The resident bytes of each process that can be measured. */
export async function residentMemory(pids: readonly number[]): Promise<Map<number, number>> {
  if (pids.length === 0) return new Map();
  try {
    if (Deno.build.os === "windows") return parseTasklist(await output("tasklist", "/fo", "csv"));
    return memoryFromProc(pids) ?? await memoryFromPs(pids);
  } catch {
    return new Map();
  }
}

/** Nothing where there is no /proc, or no permission to read it. */
function memoryFromProc(pids: readonly number[]): Map<number, number> | undefined {
  const memory = new Map<number, number>();
  for (const pid of pids) {
    try {
      const resident = /^VmRSS:\s*(\d+)/m.exec(Deno.readTextFileSync(`/proc/${pid}/status`));
      if (resident) memory.set(pid, Number(resident[1]) * KIBIBYTE);
    } catch {
      // The process has just gone, or /proc cannot be used at all.
    }
  }
  return memory.size > 0 ? memory : undefined;
}

export async function memoryFromPs(pids: readonly number[]): Promise<Map<number, number>> {
  const table = await output("ps", "-o", "pid=", "-o", "rss=", "-p", pids.join(","));
  const rows = table.matchAll(/^\s*(\d+)\s+(\d+)\s*$/gm);
  return new Map(rows.map(([, pid, size]) => [Number(pid), Number(size) * KIBIBYTE]));
}

/** Rows are `"php.exe","412","Console","1","18,204 K"`, with the locale's thousands separator. */
export function parseTasklist(table: string): Map<number, number> {
  const rows = table.matchAll(/^"[^"]*","(\d+)",.*,"([^"]*)"\s*$/gm);
  return new Map(
    rows.map(([, pid, size]) => [Number(pid), Number(size.replace(/\D/g, "")) * KIBIBYTE]),
  );
}

async function output(program: string, ...args: string[]): Promise<string> {
  const { stdout } = await new Deno.Command(program, { args, stdin: "null" }).output();
  // Wine's `tasklist` writes UTF-16.
  return new TextDecoder(encodingOf(stdout)).decode(stdout);
}
