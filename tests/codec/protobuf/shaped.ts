import { t } from "../../../codec/mod.ts";
import { method, Server } from "../../../mod.ts";

export const n = (number, shape, options = {}) => t.field(shape, { number, ...options });

export const Tree = t.recursive((self) =>
  t.struct({
    twigs: n(1, t.array(self)),
    rings: n(2, t.map(t.uint8, t.instant)),
    notes: n(3, t.any),
    URL: n(4, t.float32),
    cache: t.field(t.int, { omit: true }),
  }, { name: "Tree" })
);
const Seed = t.struct({
  seedId: n(7, t.int64),
  name: n(2, t.optional(t.string), { name: "Name" }),
});
const Ring = t.struct({ message: n(1, t.bytes), "2 words": n(2, t.bool) }, { name: "Ring" });

export const METHODS = [
  { name: "Tree.Grow", input: Seed, output: Tree },
  { name: "Tree.Walk", input: Tree, output: t.struct({}), takesStream: true, givesStream: true },
  { name: "shop.v1.Till.Ring", input: Ring, output: Ring },
];

/** Serves `METHODS`, and one method that has no shapes. */
export async function serveShaped() {
  const [grow, walk, ring] = METHODS.map(({ input, output }) => ({ input, output }));
  const server = new Server();
  server.register("Tree", {
    Grow: method(
      grow,
      ({ seedId }) => ({ twigs: [], rings: new Map(), notes: String(seedId), URL: 0.5 }),
    ),
    Walk: method({ ...walk, stream: true }, async function* (trees) {
      for await (const _ of trees) yield {};
    }),
    Fell() {},
  });
  server.register("shop.v1.Till", { Ring: method(ring, (value) => value) });
  const { address } = await server.listen("tcp://127.0.0.1:0");
  return { address, [Symbol.asyncDispose]: () => server.close() };
}
