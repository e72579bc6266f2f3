import { printable } from "../base/printable.ts";

/** One worker, as `ferry workers --json` prints it. */
export interface WorkerRow {
  service: string;
  pid: number;
  status: string;
  execs: number;
  /** Resident bytes. */
  memory: number;
  created: Date;
}

const HEADINGS = ["PID", "STATUS", "EXECS", "MEMORY", "CREATED"];
const IS_NUMERIC = [false, false, true, true, false];

/** The lines of one table for each service. */
export function workersTable(services: string[], rows: WorkerRow[], now: number): string[] {
  if (services.length === 0) return ["No service has workers."];
  return services.flatMap((service, index) => {
    const cells = rows.filter((row) => row.service === service).map((row) => [
      String(row.pid),
      row.status,
      row.execs.toLocaleString("en-US"),
      `${(row.memory / 2 ** 20).toFixed(1)} MB`,
      `${age(now - row.created.getTime())} ago`,
    ]);
    const table = [HEADINGS, ...cells];
    const widths = HEADINGS.map((_, column) => Math.max(...table.map((row) => row[column].length)));
    const lines = table.map((row) =>
      row.map((cell, column) => cell[IS_NUMERIC[column] ? "padStart" : "padEnd"](widths[column]))
        .join("  ").trimEnd()
    );
    return [...index > 0 ? [""] : [], `Workers of ${service}:`, ...lines].map(printable);
  });
}

function age(milliseconds: number): string {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const [minutes, hours, days] = [60, 3600, 86400].map((unit) => Math.floor(seconds / unit));
  if (days > 0) return `${days}d ${hours % 24}h`;
  if (hours > 0) return `${hours}h ${minutes % 60}m`;
  return minutes > 0 ? `${minutes}m ${seconds % 60}s` : `${seconds}s`;
}
