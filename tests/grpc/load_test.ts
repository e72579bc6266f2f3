import { loadProto } from "../../grpc/mod.ts";
import { checkImplemented } from "../../codec/protobuf/proto.ts";
import { loadSamples, PROTOS } from "../codec/protobuf/samples.ts";
import { assert } from "../support/assert.ts";

async function inFolder(files, use) {
  const folder = Deno.makeTempDirSync({ prefix: "ferry-proto-" });
  try {
    for (const [name, content] of Object.entries(files)) {
      Deno.mkdirSync(`${folder}/${name}/..`.replace(/[^/]+\/\.\.$/, ""), { recursive: true });
      const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
      Deno.writeFileSync(`${folder}/${name}`, bytes);
    }
    return await use(folder);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

Deno.test("a method has its path, names, place and kind", async () => {
  const { methods } = await loadSamples();
  const { input, output: _, ...get } = methods[0];
  assert.equal(input.name, "depot.v1.Crate");
  assert.deepEqual(get, {
    path: "/depot.v1.Depot/Get",
    names: ["depot.v1.Depot.Get", "depot.v1.Depot.get", "Depot.Get", "Depot.get"],
    place: `${PROTOS}/depot.proto:20`,
    inputStreams: false,
    outputStreams: false,
    idempotency: "no_side_effects",
  });
  const kinds = methods.map(({ inputStreams, outputStreams }) =>
    `${+inputStreams}${+outputStreams}`
  );
  assert.deepEqual(kinds, ["00", "01", "10", "11", "00"]);
});

Deno.test("each method that a server lacks is named, with its line", async () => {
  const proto = await loadSamples();
  const have = ["Depot.Get", "Depot.list", "depot.v1.Depot.Load"].map((name) => ({ name }));
  assert.throws(() => checkImplemented(proto, have), {
    message: /depot.proto:25: .* no method Depot.Relay\n.*depot.proto:26: .* Depot.Ping$/,
  });
});

Deno.test("a fault in a file is named, with its line", async () => {
  const start = 'syntax = "proto3";\npackage p;\n';
  for (
    const [text, expected] of [
      ["message A {\n  int32 a = 1\n}", "5: expected ';', but found '}'"],
      ["message A {\n  int32 a = 1;\n", "5: "],
      ["/* a\nb */ message A {\n  Nope a = 1;\n}", "5: the type Nope is not defined"],
      ["message A {\n\n  map<int32, Nope> a_b = 1;\n}", "5: the type Nope is not defined"],
      ["message A {\n  int32 a = 1;\n  int32 b = 1;\n}", "5: duplicate id 1"],
      ["message A {}\nmessage A {\n}", "4: duplicate name 'A'"],
      ["message A {\n  int32 a = 19000;\n}", "4: a field's number must be"],
      ["message A {\n  int32 a = 2;\n  reserved 2;\n}", "4: the number 2 is reserved"],
      ["message A {\n  int32 a_b = 1;\n  int32 aB = 2;\n}", "5: a_b and aB are both aB in JSON"],
      ["message A {\n  int32 a = 1 [default = 2];\n}", "4: proto3 has no defaults"],
      ["message A {\n  int32 a = 1 [pakced = true];\n}", "4: there is no option pakced"],
      ['\noption go_pakage = "x";', "4: there is no option go_pakage"],
      ['\noption go package = "x";', "4: there is no option"],
      ["enum E {\n  A = 0;\n  B = 2147483648;\n}", "5: the value of B is beyond 32 bits"],
      ["message A { reserved 5 to 4294967296; }", "3: a range of numbers in p.A goes beyond"],
      ["\noption a.{b = 1;\nmessage A {}", "4: a statement that does not end"],
      ["enum E {\n  A = 1;\n}", "4: the first value of the enum E must be 0"],
      ["enum E {\n  A = 0;\n  B = 0;\n\n}", "5: duplicate id 0"],
      ["enum E { A = 0; }\nenum F {\n  A = 0;\n}", "5: p.A is defined already"],
      ["enum E { A = 0; }\nservice S {\n  rpc M(E) returns (E);\n}", "5: E is not a message"],
      ['\nimport "gone.proto";', '4: cannot find the import "gone.proto"'],
      ['import "a.proto";', "3: the imports go round: a.proto -> a.proto"],
      ['import "b.proto";\nmessage A { C c = 1; }', "4: the type C is in c.proto, which this file"],
    ]
  ) {
    const files = {
      "a.proto": start + text,
      "b.proto": `${start}import "c.proto";`,
      "c.proto": `${start}message C {}`,
    };
    await inFolder(files, async (folder) => {
      const { message } = await loadProto(`${folder}/a.proto`).catch((error) => error);
      assert.ok(message?.startsWith(`${folder}/a.proto:${expected}`), `${text}\n${message}`);
    });
  }
  await assert.rejects(loadProto("gone.proto"), { message: "gone.proto: there is no such file" });
});

Deno.test("a default must fit its field", async () => {
  const load = (type, value) =>
    inFolder(
      { "a.proto": `message A {\n  optional ${type} a = 1 [default = ${value}];\n}` },
      async (folder) => (await loadProto(`${folder}/a.proto`)).message("A"),
    );
  for (const bad of ["int64 1.5", "int64 many", "uint64 -1", "int32 2147483648", "double '1x'"]) {
    await assert.rejects(load(...bad.split(" ")), /a\.proto:2: (illegal|this field cannot have)/);
  }
  for (const good of ["uint64 0xffffffffffffffff", "sint32 -017", "double -1.5e300", "float inf"]) {
    await load(...good.split(" "));
  }
});

Deno.test("imports come from the file's folder and the paths, once each", () => {
  const files = {
    "api/v1/a.proto": `syntax = "proto3"; import "b.proto"; import "shared/c.proto";
      service A { rpc M(B) returns (C) { option (custom) = { get: "/a/{b}" }; } }`,
    "api/v1/b.proto": 'syntax = "proto3"; message B {}',
    "lib/shared/c.proto": `syntax = "proto3"; import "v1/b.proto";
      message C { B b = 1; } service Imported { rpc M(C) returns (C); }`,
  };
  return inFolder(files, async (folder) => {
    const paths = [`${folder}/lib`, `${folder}/api`];
    const proto = await loadProto([`${folder}/api/v1/a.proto`, `${folder}/api/v1/b.proto`], {
      paths,
    });
    assert.deepEqual(proto.methods.map(({ path }) => path), ["/A/M"]);
  });
});

Deno.test("a descriptor set does as well as its sources", async () => {
  const proto = await loadSamples();
  const files = { "api.binpb": proto.descriptorSet(), "noise.binpb": Uint8Array.of(7, 7, 7) };
  await inFolder(files, async (folder) => {
    const again = await loadProto(`${folder}/api.binpb`);
    assert.deepEqual(again.descriptorSet(), proto.descriptorSet());
    assert.equal(again.methods.length, 5);
    await assert.rejects(loadProto(`${folder}/noise.binpb`), /neither a .proto file nor a desc/);
  });
});

Deno.test("an empty file is refused, unless it is only imported", async () => {
  await inFolder({ "empty.proto": "\n", "a.proto": 'import "empty.proto";' }, async (folder) => {
    await assert.rejects(loadProto(`${folder}/empty.proto`), /empty\.proto: it is empty/);
    assert.deepEqual((await loadProto(`${folder}/a.proto`)).methods, []);
  });
});
