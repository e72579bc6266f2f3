import { fileURLToPath } from "node:url";
import { loadProto } from "../../../grpc/mod.ts";

export const PROTOS = fileURLToPath(new URL("protos", import.meta.url));
export const FILES = ["depot.proto", "old.proto", "edition.proto"];
export const loadSamples = () => loadProto(FILES.map((name) => `${PROTOS}/${name}`));

export const EMPTY_CRATE = {
  crateId: 0,
  byName: {},
  state: "STATE_UNSPECIFIED",
  states: new Map(),
  inner: [],
  unit: "UNIT_UNSPECIFIED",
  sizes: [],
  weights: [],
};

export const FULL_CRATE = {
  note: "",
  crateId: 2n ** 53n,
  byName: { ["__proto__"]: EMPTY_CRATE, 7: { ...EMPTY_CRATE, shelf: "" } },
  state: "STATE_LOST",
  label: { text: "Grüße 🚢" },
  states: new Map<unknown, unknown>([[-1, "STATE_FULL"], [-(2n ** 63n), 9]]),
  inner: [EMPTY_CRATE, { ...EMPTY_CRATE, crateId: -5 }],
  lid: EMPTY_CRATE,
  scalars: {
    ...{ a: -Infinity, b: 0.5, c: -(2 ** 31), d: 2 ** 32 - 1, e: -3, f: 2 ** 32 - 1, g: -1 },
    ...{ h: 2 ** 53 - 1, i: 2n ** 64n - 1n, j: -(2 ** 40), k: 1, l: -(2n ** 63n), m: true },
    n: "x".repeat(300),
    o: Uint8Array.of(0, 255),
  },
  known: {
    at: new Date("1969-12-31T23:59:59.250Z"),
    took: -1500.5,
    extra: { list: [1, null, "a", { deep: false }], none: null },
    value: null,
    count: 0,
    mask: { paths: ["crate_id"] },
    things: [
      { "@type": "type.googleapis.com/common.Money", currency: "EUR", cents: 5 },
      { "@type": "type.googleapis.com/google.protobuf.Timestamp", value: new Date(5) },
    ],
  },
  price: { currency: "", cents: 0 },
  unit: "UNIT_KILO",
  sizes: [1, -1, 300],
  weights: [0.1, NaN],
};
