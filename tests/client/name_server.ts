// A name server for tests: SRV, CNAME, A and AAAA records over UDP on loopback.
import { Buffer } from "node:buffer";
import { createSocket } from "node:dgram";

const u16 = (value: number) => [value >> 8, value & 255];
const encodeName = (name: string) => [
  ...name.split(".").filter(Boolean).flatMap((label) => [label.length, ...Buffer.from(label)]),
  0,
];

export const srv = (priority: number, port: number, target: string) => ({
  type: 33,
  data: [...u16(priority), ...u16(1), ...u16(port), ...encodeName(target)],
});
export const cname = (target: string) => ({ type: 5, data: encodeName(target), target });
export const LOOPBACK_4 = { type: 1, data: [127, 0, 0, 1] };
export const LOOPBACK_6 = { type: 28, data: [...Array(15).fill(0), 1] };

type Zone = Record<string, { type: number; data: number[]; target?: string }[] | "fail" | "silent">;

/** The records of a type. An alias answers for every type, and is followed. */
function answersFor(zone: Zone, name: string, wanted: number, hops = 0) {
  const entry = zone[name];
  const answers: number[][] = [];
  for (const { type, data, target } of Array.isArray(entry) ? entry : []) {
    if (type !== wanted && target === undefined) continue;
    answers.push([
      ...encodeName(name),
      ...u16(type),
      0,
      1,
      0,
      0,
      0,
      0,
      ...u16(data.length),
      ...data,
    ]);
    if (target !== undefined && type !== wanted && hops < 4) {
      answers.push(...answersFor(zone, target, wanted, hops + 1));
    }
  }
  return answers;
}

/** Answers from `zone`, which the test may change as it goes. */
export async function startNameServer(zone: Zone) {
  const socket = createSocket("udp4");
  let queried = Promise.withResolvers<void>();
  socket.on("message", (query, from) => {
    const labels = [];
    let at = 12;
    for (; query[at] > 0; at += query[at] + 1) {
      labels.push(query.toString("latin1", at + 1, at + 1 + query[at]));
    }
    const name = labels.join(".").toLowerCase();
    const entry = zone[name];
    queried.resolve();
    queried = Promise.withResolvers();
    if (entry === "silent") return;
    const status = entry === "fail" ? 2 : entry === undefined ? 3 : 0;
    const wanted = query.readUInt16BE(at + 1);
    const records = answersFor(zone, name, wanted);
    const reply = [
      [query[0], query[1], 0x85, 0x80 | status, 0, 1, ...u16(records.length), 0, 0, 0, 0],
      [...query.subarray(12, at + 5)],
      ...records,
    ];
    socket.send(Buffer.from(reply.flat()), from.port, from.address);
  });
  await new Promise<void>((resolve) => socket.bind(0, "127.0.0.1", resolve));
  return {
    nameServer: { ipAddr: "127.0.0.1", port: socket.address().port },
    nextQuery: () => queried.promise,
    [Symbol.asyncDispose]: () => new Promise<void>((resolve) => socket.close(resolve)),
  };
}
