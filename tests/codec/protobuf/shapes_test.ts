import { t } from "../../../codec/mod.ts";
import { openCatalog } from "../../../codec/protobuf/catalog.ts";
import { dataOfStatus } from "../../../codec/protobuf/details.ts";
import { protoOfShapes } from "../../../codec/protobuf/from_shapes.ts";
import { describeShape, shapeFromDescription } from "../../../codec/shape/description.ts";
import { RpcError } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { loadSamples } from "./samples.ts";
import { METHODS, n, Tree } from "./shaped.ts";

Deno.test("a field's number must be one that protobuf allows, and its own", () => {
  for (const number of [0, 1.5, 19000, 2 ** 29, "1"]) {
    assert.throws(() => t.struct({ a: n(number, t.int) }), /The number of a must be from 1 to/);
  }
  assert.throws(
    () => t.struct({ a: n(1, t.int), b: n(1, t.int) }),
    /a and b both have the number 1/,
  );
});

Deno.test("numbered shapes give a .proto, the same after their trip from a worker", () => {
  const { files } = protoOfShapes(METHODS);
  assert.equal(
    files[0].text,
    `syntax = "proto3";

import "google/protobuf/struct.proto";
import "google/protobuf/timestamp.proto";

service Tree {
  rpc Grow(GrowRequest) returns (Tree2);
  rpc Walk(stream Tree2) returns (stream WalkResponse);
}

message GrowRequest {
  int64 seed_id = 7;
  optional string name = 2 [json_name = "Name"];
}

message Tree2 {
  repeated Tree2 twigs = 1;
  map<uint32, google.protobuf.Timestamp> rings = 2;
  google.protobuf.Value notes = 3;
  float url = 4 [json_name = "URL"];
}

message WalkResponse {}
`,
  );
  const copy = (shape) => shapeFromDescription(JSON.parse(JSON.stringify(describeShape(shape))));
  const copies = METHODS.map((m) => ({ ...m, input: copy(m.input), output: copy(m.output) }));
  assert.deepEqual(protoOfShapes(copies).files, files);
});

Deno.test("a shaped method's codecs give the shape's own values", () => {
  const { name, method: { input, output } } = openCatalog(METHODS).find("/Tree/Grow");
  assert.equal(name, "Tree.Grow");
  const rings = new Map([[1, new Temporal.Instant(1_000_000_001n)]]);
  const tree = { twigs: [], rings, notes: { a: [1] }, URL: 0.5 };
  assert.deepEqual(output.binary.decode(output.binary.encode(tree)), tree);
  assert.deepEqual(output.json.decode(output.json.encode(tree)), tree);
  const text = (value) => new TextDecoder().decode(input.json.encode(value));
  assert.equal(text({ name: "oak" }), '{"Name":"oak","seedId":0}');
  assert.equal(text({ seedId: 2n ** 60n }), '{"seedId":"1152921504606846976"}');
});

Deno.test("a method with no protobuf form says why, and spoils no other", () => {
  const bad = (field) => t.struct({ a: n(1, t.int), b: field });
  for (
    const [name, input, reason] of [
      ["S.M", bad(t.int), /request.b has no number/],
      ["S.M", bad(n(2, t.struct({ c: t.int }))), /request.b.c has no number/],
      ["S.M", bad(n(2, t.array(t.array(t.int)))), /request.b nests arrays/],
      ["S.M", bad(n(2, t.map(t.float64, t.int))), /request.b has keys of double/],
      ["S.M", t.string, /its input is not a struct with field numbers/],
      ["bare", Tree, /belongs to no service/],
      ["S.a-b", Tree, /only letters, digits/],
    ]
  ) {
    const catalog = openCatalog([{ name, input, output: Tree }, ...METHODS]);
    assert.match(catalog.whyNot(name), reason);
    assert.equal(catalog.find("/Tree/Walk").name, "Tree.Walk");
  }
});

Deno.test("reflection finds services, symbols, files and extensions", async () => {
  const catalog = openCatalog([{ name: "Depot.get" }, ...METHODS], await loadSamples());
  assert.equal(catalog.find("/depot.v1.Depot/Get").name, "Depot.get");
  const { service } = catalog.reflect({ listServices: "" }).listServicesResponse;
  assert.deepEqual(service.map(({ name }) => name).sort(), [
    "Tree",
    "depot.v1.Depot",
    "grpc.health.v1.Health",
    "grpc.reflection.v1.ServerReflection",
    "grpc.reflection.v1alpha.ServerReflection",
    "shop.v1.Till",
  ]);
  const count = (request) =>
    catalog.reflect(request).fileDescriptorResponse?.fileDescriptorProto.length;
  assert.equal(count({ fileContainingSymbol: "depot.v1.Depot.Get" }), 10);
  assert.equal(count({ fileContainingSymbol: "common.UNIT_KILO" }), 1);
  assert.equal(count({ fileByFilename: "common/money.proto" }), 2);
  assert.equal(
    count({ fileContainingExtension: { containingType: "Old", extensionNumber: 100 } }),
    2,
  );
  assert.equal(catalog.reflect({ fileContainingSymbol: "Tree.Fell" }).errorResponse.errorCode, 5);
});

Deno.test("an error's data travels as a status's details", async () => {
  const proto = await loadSamples();
  const catalog = openCatalog([], proto);
  const trip = (data) =>
    dataOfStatus(catalog.status(new RpcError("aborted", "No", { data })), proto, {});
  const money = { "@type": "type.googleapis.com/common.Money", currency: "EUR", cents: 1 };
  for (const data of [[money, money], { issues: [1, "a"] }, null, [], [{ "@type": "no.Such" }]]) {
    assert.deepEqual(trip(data), data);
  }
  assert.equal(catalog.status(new RpcError("aborted", "No")), undefined);
});
