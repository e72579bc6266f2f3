// Traffic of every kind that checks itself: nothing may fail, be lost, repeat or run twice.
import { Client } from "../../mod.ts";
import type { Random } from "../fuzz/random.ts";
import { assert } from "./assert.ts";

const bytesOf = (id: number, size: number) => {
  const bytes = new Uint8Array(size);
  for (let at = 0; at < size; at += 7) bytes[at] = id + at;
  return bytes;
};

/** The service. It holds only the ids of the calls that have not been claimed yet. */
export function checkedService() {
  const runs = new Map<number, number>();
  const note = (id: number) => void runs.set(id, (runs.get(id) ?? 0) + 1);
  return {
    Note: note,
    Echo: ({ id, bytes }) => (note(id), bytes),
    async *Down({ id, count, size }) {
      note(id);
      for (let at = 0; at < count; at++) yield bytesOf(id + at, size);
    },
    async *Both(items) {
      yield* items;
    },
    Back: ({ id, bytes }, context) => (note(id), new Client(context.link).call("Mirror", bytes)),
    /** Gives each id with the count of its runs, and forgets them. */
    Claim() {
      const claimed = [...runs];
      runs.clear();
      return claimed;
    },
  };
}

export const CALLBACKS = { Mirror: (bytes: Uint8Array) => bytes };

let lastId = 0;

/** Runs `lanes` series of calls for as long as `goesOn` says, and gives the count of calls. */
export async function checkedTraffic(client, random: Random, lanes: number, goesOn: () => boolean) {
  const ids: number[] = [];
  let calls = 0;
  const one = async () => {
    const id = ++lastId;
    const size = random.below(random.oneIn(30) ? 300_000 : random.oneIn(4) ? 5000 : 40);
    const count = random.below(size > 5000 ? 4 : 20);
    const bytes = bytesOf(id, size);
    const items = Array.from({ length: count }, (_, at) => bytesOf(id + at, size));
    const kind = random.pick(["Note", "Echo", "Down", "Both", "Back"]);
    const method = `Checked.${kind}`;
    calls++;
    if (kind !== "Both") ids.push(id);
    if (kind === "Note") return await client.notify(method, id);
    if (kind === "Echo" || kind === "Back") {
      return assert.deepEqual(await client.call(method, { id, bytes }), bytes);
    }
    const argument = kind === "Both" ? ReadableStream.from(items) : { id, count, size };
    assert.deepEqual(await Array.fromAsync(await client.call(method, argument)), items);
  };
  await Promise.all(Array.from({ length: lanes }, async () => {
    while (goesOn()) await one();
  }));
  const runs = await client.call("Checked.Claim");
  assert.deepEqual(runs.sort(([a], [b]) => a - b), ids.map((id) => [id, 1]));
  return calls;
}
