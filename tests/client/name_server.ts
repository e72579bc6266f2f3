// A name server for tests: SRV, A and AAAA records over UDP on loopback.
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
export const LOOPBACK_4 = { type: 1, data: [127, 0, 0, 1] };
export const LOOPBACK_6 = { type: 28, data: [...Array(15).fill(0), 1] };

type Zone = Record<string, { type: number; data: number[] }[] | "fail" | "silent">;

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
    const entry = zone[labels.join(".").toLowerCase()];
    queried.resolve();
    queried = Promise.withResolvers();
    if (entry === "silent") return;
    const status = entry === "fail" ? 2 : entry === undefined ? 3 : 0;
    const wanted = query.readUInt16BE(at + 1);
    const records = Array.isArray(entry) ? entry.filter(({ type }) => type === wanted) : [];
    const reply = [
      [query[0], query[1], 0x85, 0x80 | status, 0, 1, ...u16(records.length), 0, 0, 0, 0],
      [...query.subarray(12, at + 5)],
      ...records.map((
        { type, data },
      ) => [0xc0, 12, ...u16(type), 0, 1, 0, 0, 0, 0, ...u16(data.length), ...data]),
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
