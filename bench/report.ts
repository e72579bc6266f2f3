/** What every suite's `run` is given. */
export interface SuiteOptions {
  /** Short runs: enough to see that the suite works, too short to quote. */
  readonly quick: boolean;
  /** Also draws the suite's chart into docs/. */
  readonly chart: boolean;
  /** Words after the suite's name, for choosing some of its rows. */
  readonly only: readonly string[];
}

/** Prints rows as a Markdown table, with the first row's keys as its columns. */
export function printTable(title: string, rows: readonly Record<string, string | number>[]): void {
  if (rows.length === 0) return;
  const columns = Object.keys(rows[0]);
  const cells = rows.map((row) => columns.map((column) => show(row[column] ?? "")));
  const widths = columns.map((column, i) =>
    Math.max(column.length, ...cells.map((row) => row[i].length))
  );
  const line = (row: string[]) => `| ${row.map((cell, i) => cell.padEnd(widths[i])).join(" | ")} |`;
  const rule = widths.map((width) => "-".repeat(width));
  console.log(`\n### ${title}\n\n${[columns, rule, ...cells].map(line).join("\n")}`);
}

function show(value: string | number): string {
  if (typeof value === "string") return value;
  const whole = Number.isInteger(value) || Math.abs(value) >= 100;
  return whole ? Math.round(value).toLocaleString("en-US") : value.toFixed(2);
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

function memoryField(pid: number, field: string): number {
  const status = Deno.readTextFileSync(`/proc/${pid}/status`);
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)![1]) / 1024;
}

/** The most memory that a live process has held, in MiB. Linux only. */
export const peakMemory = (pid: number): number => memoryField(pid, "VmHWM");

/** The memory that a process holds now, in MiB. Linux only. */
export const residentMemory = (pid: number): number => memoryField(pid, "VmRSS");

const MICROSECONDS_PER_TICK = 10_000;

export function withDescendants(pid: number): number[] {
  const children = [...Deno.readDirSync(`/proc/${pid}/task`)].flatMap(({ name }) =>
    Deno.readTextFileSync(`/proc/${pid}/task/${name}/children`).match(/\d+/g) ?? []
  );
  return [pid, ...children.map(Number).flatMap(withDescendants)];
}

/** Microseconds of user and system time. */
export function cpuTime(pids: number[]): number {
  return pids.flatMap(withDescendants).reduce((sum, pid) => {
    const fields = Deno.readTextFileSync(`/proc/${pid}/stat`).split(") ").pop()!.split(" ");
    return sum + (Number(fields[11]) + Number(fields[12])) * MICROSECONDS_PER_TICK;
  }, 0);
}

/** By process and thread. One that has ended keeps its last figure, or the sum would fall. */
const threadTimes: Record<number, Record<string, number>> = {};

/** Microseconds that a process's threads have run. Finer than `cpuTime`, for short turns. */
export function threadTime(pid: number): number {
  const times = threadTimes[pid] ??= {};
  for (const { name } of Deno.readDirSync(`/proc/${pid}/task`)) {
    try {
      times[name] = parseInt(Deno.readTextFileSync(`/proc/${pid}/task/${name}/schedstat`));
    } catch {
      // The thread has just ended.
    }
  }
  return Object.values(times).reduce((sum, time) => sum + time) / 1000;
}
