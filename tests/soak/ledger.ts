// A file to which every process adds the id of each call that it starts. It outlives a killed worker.

export const LEDGER_VARIABLE = "FERRY_SOAK_LEDGER";

let file: Deno.FsFile | undefined;

export function noteRun(id: number): void {
  file ??= Deno.openSync(Deno.env.get(LEDGER_VARIABLE)!, { append: true });
  file.writeSync(new Uint8Array(Uint32Array.of(id).buffer));
}

/** The ids of the calls that ran, and of those that ran more than once. */
export function readLedger(path: string): { ran: Set<number>; twice: number[] } {
  const ids = new Uint32Array(Deno.readFileSync(path).slice().buffer);
  const ran = new Set<number>();
  const twice: number[] = [];
  for (const id of ids) {
    if (ran.has(id)) twice.push(id);
    ran.add(id);
  }
  return { ran, twice };
}
