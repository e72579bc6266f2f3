import { printTable } from "../report.ts";
import { gzippedKiB, loadedCode, wholeCode } from "./measure.ts";

const PROGRAMS = {
  page: "Dials ws://, calls and streams",
  msgpack: "Imports msgpack from ./codec",
};

export async function run(): Promise<void> {
  const rows = [];
  for (const [name, program] of Object.entries(PROGRAMS)) {
    rows.push({
      program,
      "as one file": gzippedKiB(await wholeCode(name)),
      "loaded, with split chunks": gzippedKiB(await loadedCode(name)),
    });
  }
  printTable("Size in a browser (KiB, minified and gzipped)", rows);
}
