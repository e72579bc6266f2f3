import { type Shape, t } from "../../codec/mod.ts";

export interface Payload {
  readonly value: unknown;
  readonly shape: Shape;
}

const User = t.struct({
  id: t.int,
  name: t.string,
  email: t.string,
  active: t.bool,
  score: t.float64,
  visits: t.int,
  tags: t.array(t.string),
  address: t.struct({ street: t.string, city: t.string, zip: t.string }),
  note: t.string,
});

const CITIES = ["Lisbon", "Reykjavik", "Zürich", "Osaka", "Nairobi", "Montevideo", "Tallinn"];
const TAGS = ["admin", "beta", "billing", "mobile", "newsletter"];

function user(i: number) {
  return {
    id: 100_000 + i,
    name: `User number ${i}`,
    email: `user.${i}@example.com`,
    active: i % 3 !== 0,
    score: (i * 37 % 1000) / 7 + 0.1,
    visits: i * 13 % 400,
    tags: TAGS.slice(i % 3, i % 3 + 3),
    address: { street: `${i % 200 + 1} Harbour Road`, city: CITIES[i % 7], zip: `${10_000 + i}` },
    note: `Joined in wave ${i % 12}, and asked to hear about changes to the service by post.`,
  };
}

/** Strings are flat, as those that a program has read are; joined ones would be ropes. */
function flat<T>(value: T): T {
  return JSON.parse(JSON.stringify(value));
}

export function records(count: number): Payload {
  return { value: flat(Array.from({ length: count }, (_, i) => user(i))), shape: t.array(User) };
}

/** About 100 bytes of UTF-8 for each line. */
export function text(lines: number): Payload {
  const line = "Größere Fähren fahren früh. Паром уходит утром. 渡し船は朝に出ます。⛴🌊\n";
  return { value: flat(line.repeat(lines)), shape: t.string };
}

export function bytes(length: number): Payload {
  return { value: new Uint8Array(length).map((_, i) => i * 31 + (i >> 8)), shape: t.bytes };
}

export const PAYLOADS: Record<string, () => Payload> = {
  "call": () => ({
    value: { method: "Arith.Multiply", id: 42, argument: { A: 7, B: 6 } },
    shape: t.struct({ method: t.string, id: t.uint, argument: t.struct({ A: t.int, B: t.int }) }),
  }),
  "record": () => ({ value: flat(user(1)), shape: User }),
  "500 records": () => records(500),
  "text": () => text(650),
  "1 MiB": () => bytes(1024 * 1024),
};
