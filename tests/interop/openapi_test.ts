import { pathToFileURL } from "node:url";
import { t } from "../../codec/mod.ts";
import { group, method } from "../../mod.ts";
import { generateSource, RUNTIME } from "../packages/oazapfts.ts";
import { Validator } from "../packages/openapi_validator.ts";
import { z } from "../packages/zod.ts";
import { assert } from "../support/assert.ts";
import { runDeno } from "../support/cli.ts";
import { serve } from "../support/rpc.ts";
import { tempFolder } from "../support/temp_folder.ts";

const Tree = z.object({
  name: z.string(),
  get children() {
    return z.array(Tree);
  },
});
const Item = z.object({ sku: z.string(), count: z.int().default(1) }).meta({ id: "An item/é" });
const sizeOf = ({ children }) => children.reduce((sum, child) => sum + sizeOf(child), 1);

const Shop = {
  Buy: method({
    input: z.object({ item: Item, gift: Item.optional(), at: z.date().optional() }),
    output: z.object({ total: z.number() }),
    errors: {
      SoldOut: { code: "failed_precondition", data: z.object({ left: z.int() }) },
      Closed: { code: "unavailable" },
    },
  }, ({ item }, { errors }) => {
    if (item.count > 3) throw errors.SoldOut({ left: 3 });
    return { total: item.count * 21 };
  }),
  Measure: method({ input: z.object({ tree: Tree }), output: z.int() }, ({ tree }) => sizeOf(tree)),
  Grow: method({ input: Tree, output: Tree }, (tree) => ({ name: "root", children: [tree] })),
  Shaped: method({ input: t.struct({ A: t.int, B: t.bytes }), output: t.int }, ({ A }) => A),
  admin: group({ Ping: () => "pong" }),
  "odd {name}": () => 1,
  Watch: method({ output: z.int() }, async function* () {
    yield 1;
  }),
  Upload: method({ input: z.int(), stream: true }, () => 0),
};

const USER = `
import * as api from "./api.ts";
api.defaults.baseUrl = Deno.args[0];
const bought = await api.shopBuy({ item: { sku: "a", count: 2 } });
if (bought.status === 200 && "total" in bought.data) console.log(bought.data.total.toFixed());
const refused = await api.shopBuy({ item: { sku: "a", count: 9 } });
if (refused.status === 400 && "reason" in refused.data && refused.data.reason === "SoldOut") {
  console.log(refused.data.data?.left);
}
console.log((await api.shopMeasure({ tree: { name: "a", children: [{ name: "b", children: [] }] } })).data);
console.log((await api.shopAdminPing()).data);
// @ts-expect-error The generated types know the schema.
console.log((await api.shopBuy({ item: { sku: 7 } })).status);
`;

async function documentOf({ address }) {
  const url = address.replace("tcp:", "http:");
  return { url, document: await (await fetch(`${url}/openapi.json`)).json() };
}

Deno.test("a validator accepts the OpenAPI document, and resolves all its references", async () => {
  await using served = await serve({ Shop });
  const { document } = await documentOf(served);
  const { paths, components } = structuredClone(document);
  const validator = new Validator();
  assert.deepEqual(await validator.validate(document), { valid: true });
  assert.equal(validator.version, "3.1");
  validator.resolveRefs();
  assert.deepEqual(Object.keys(paths["/Shop/Buy"].post.responses), [
    "200",
    "400",
    "503",
    "default",
  ]);
  assert.ok(paths["/Shop.admin/Ping"] && paths["/Shop/odd%20%7Bname%7D"]);
  assert.ok(paths["/Shop/Watch"].post.responses[200].content["text/event-stream"]);
  assert.deepEqual(components.schemas["Shop.Grow.Input"].properties.children.items, {
    $ref: "#/components/schemas/Shop.Grow.Input",
  });
});

Deno.test("a client that oazapfts generates passes the type check, and calls the server", async () => {
  await using served = await serve({ Shop });
  using folder = tempFolder();
  const { url, document } = await documentOf(served);
  const source = await generateSource(document);
  Deno.writeTextFileSync(folder.file("api.ts"), source.replaceAll("@oazapfts/runtime", RUNTIME));
  Deno.writeTextFileSync(folder.file("user.ts"), USER);
  const user = pathToFileURL(folder.file("user.ts")).href;
  const { stdout, stderr } = await runDeno(["run", "--no-config", "--check", "-N", user, url]);
  assert.equal(stdout, "42\n3\n2\npong\n400\n", stderr);
});
