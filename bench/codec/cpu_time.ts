import process from "node:process";

/** Nanoseconds of CPU time, which other programs disturb less than they do the clock. */
export function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) * 1000;
}
