// ferry call and ferry list over gRPC, and ferry list --proto.
import { serveShaped } from "../codec/protobuf/shaped.ts";
import { assert } from "../support/assert.ts";
import { ferry, ferryServe, projectPath } from "../support/cli.ts";
import { tempFolder } from "../support/temp_folder.ts";

const GRPC = ["--protocol", "grpc"];

async function output(...args: string[]) {
  const { code, stdout, stderr } = await ferry(args);
  assert.equal(code, 0, stderr);
  return stdout;
}

async function fails(args: string[], status: number, message: RegExp) {
  const { code, stdout, stderr } = await ferry(args);
  assert.match(stderr, message);
  assert.deepEqual([code, stdout], [status, ""]);
}

Deno.test("ferry call and ferry list speak gRPC, in protobuf's JSON", async () => {
  await using server = await serveShaped();
  const call = (...args) => ["call", server.address, ...args, ...GRPC];
  const grown = JSON.parse(await output(...call("Tree.Grow", '{"seed_id":"9007199254740993"}')));
  assert.equal(grown.notes, "9007199254740993");
  const rung = JSON.parse(await output(...call("shop.v1.Till/Ring", '{"message":"AQI="}')));
  assert.equal(rung.message, "AQI=");
  assert.equal(await output(...call("Tree.Walk", "{}", "{}")), "{}\n{}\n");
  const listed = JSON.parse(await output("list", server.address, ...GRPC));
  assert.deepEqual(listed.find(({ name }) => name === "Tree.Walk"), {
    name: "Tree.Walk",
    input: "stream Tree2",
    output: "stream WalkResponse",
  });
  await fails(call("Tree.Grow", '{"seed":1}'), 2, /GrowRequest.*seed/);
  await fails(call("Tree.Grow", "{}", "{}"), 2, /takes one value/);
  await fails(call("Tree.Fell"), 1, /Unknown method.*ferry list \S+ --protocol grpc/s);
  await fails(["call", server.address, "A.B", "--proto", "a.proto"], 2, /needs --protocol grpc/);
});

Deno.test("ferry list --proto prints one package's file, which ferry call can use", async () => {
  await using server = await serveShaped();
  const list = ["list", "--proto", server.address];
  await fails(list, 2, /Tree.Fell is left out: its input is not.*--package "" or "shop.v1"/s);
  using folder = tempFolder();
  const file = folder.file("shop.proto");
  Deno.writeTextFileSync(file, await output(...list, "--package", "shop.v1"));
  const call = (
    name,
  ) => ["call", server.address, name, '{"2 words":true}', "--proto", file, ...GRPC];
  assert.equal(JSON.parse(await output(...call("Till.Ring")))["2 words"], true);
  await fails(call("Tree.Grow"), 1, /Unknown method/);
});

Deno.test("shapes in workers give the same .proto, and are called by gRPC", async () => {
  using folder = tempFolder();
  Deno.writeTextFileSync(
    folder.file("app.ts"),
    `import { method } from ${JSON.stringify(projectPath("mod.ts"))};
    import { t } from ${JSON.stringify(projectPath("codec/mod.ts"))};
    const Num = t.struct({ n: t.field(t.int32, { number: 3 }) }, { name: "Num" });
    export const Count = {
      To: method({ input: Num, output: Num }, async function* ({ n }) {
        for (let i = 1; i <= n; i++) yield { n: i };
      }),
    };`,
  );
  const texts = [];
  for (const flags of [[], ["--workers", "1"]]) {
    await using server = await ferryServe([
      folder.file("app.ts"),
      "--listen",
      "127.0.0.1:0",
      ...flags,
    ]);
    texts.push(await output("list", "--proto", server.address));
    const items = await output("call", server.address, "Count.To", '{"n":2}', ...GRPC);
    assert.equal(items, '{"n":1}\n{"n":2}\n');
  }
  assert.match(texts[0], /rpc To\(Num\) returns \(stream Num\);.*int32 n = 3;/s);
  assert.equal(texts[1], texts[0]);
});
