// Shapes that a caller gives to a typed proxy.
import { t } from "../../codec/mod.ts";
import { method } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { connect } from "../support/rpc.ts";

const Ours = t.struct({ key: t.field(t.int, { name: "ID" }) });
const Theirs = t.struct({ id: t.field(t.int, { name: "ID" }) });
const S = {
  see: (value) => Deno.inspect(value, { depth: 9, breakLength: Infinity, compact: 9 }),
  make: () => ({ ID: 7 }),
  next: method({ input: Theirs, output: Theirs }, ({ id }) => ({ id: id + 1 })),
};

Deno.test("a caller's shape spells values for a server with another shape, or none", async () => {
  await using pair = await connect({ S });
  const api = pair.client.service("S", { next: { input: Ours, output: Ours } });
  assert.deepEqual(await api.next({ key: 1 }), { key: 2 });
  assert.deepEqual(await api.make(undefined, { output: Ours }), { key: 7 });
  const Tree = t.recursive((self) => t.struct({ more: t.array(self), at: t.optional(Ours) }));
  for (
    const [input, sent, seen] of [
      [Ours, { key: 1 }, { ID: 1 }],
      [t.struct({ a: t.int, b: t.int }, { asArray: true }), { a: 1, b: 2 }, [1, 2]],
      [t.map(t.string, t.array(Ours)), { a: [{ key: 1 }] }, { a: [{ ID: 1 }] }],
      [Tree, { more: [], at: { key: 1 } }, { more: [], at: { ID: 1 } }],
    ]
  ) assert.equal(await api.see(sent, { input }), S.see(seen));
});

Deno.test("a shape that keeps the names leaves a call exact, and so does the option", async () => {
  await using pair = await connect({ S });
  const api = pair.client.service("S");
  const Tree = t.recursive((self) => t.struct({ more: t.array(self), rest: t.any }));
  const tree = { more: [], rest: new Set([5n]) };
  assert.equal(await api.see(tree, { input: Tree }), S.see(tree));
  assert.equal(await api.see({ key: 1 }, { input: Ours, exact: true }), S.see({ key: 1 }));
});
