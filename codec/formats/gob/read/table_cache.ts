// Goridge opens a fresh gob stream for each payload. The same definitions then come again and
// again, and their table, with its plans and generated code, can serve each time.
import { copyBytes } from "../../../bytes/byte_reader.ts";
import type { TypeTable } from "./type_table.ts";

const LONGEST_DEFINITIONS = 4096;
const MOST_OF_ONE_LENGTH = 8;
const MOST_TABLES = 256;

const byLength = new Map<number, { definitions: Uint8Array; table: TypeTable }[]>();
let count = 0;

export function findTable(bytes: Uint8Array, start: number, end: number): TypeTable | undefined {
  const length = end - start;
  for (const { definitions, table } of byLength.get(length) ?? []) {
    let i = 0;
    while (i < length && definitions[i] === bytes[start + i]) i++;
    if (i === length) return table;
  }
  return undefined;
}

/** The table must not change from now on. */
export function keepTable(bytes: Uint8Array, start: number, end: number, table: TypeTable): void {
  const length = end - start;
  if (length > LONGEST_DEFINITIONS) return;
  if (++count > MOST_TABLES) {
    byLength.clear();
    count = 1;
  }
  const others = byLength.get(length)?.slice(0, MOST_OF_ONE_LENGTH - 1) ?? [];
  byLength.set(length, [{ definitions: copyBytes(bytes, start, end), table }, ...others]);
}
