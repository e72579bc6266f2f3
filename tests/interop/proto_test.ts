// Ferry's descriptors and generated files, as buf sees them.
import { fromBinary, toJson } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { loadProto } from "../../grpc/mod.ts";
import { FULL_CRATE, loadSamples, PROTOS } from "../codec/protobuf/samples.ts";
import { serveShaped } from "../codec/protobuf/shaped.ts";
import { assert } from "../support/assert.ts";
import { ferry } from "../support/cli.ts";
import { peerTest } from "../support/peers.ts";

async function buf(args: string[], input = new Uint8Array()) {
  const stdio = { stdin: "piped", stdout: "piped", stderr: "piped" };
  const child = new Deno.Command("buf", { args, ...stdio }).spawn();
  await ReadableStream.from(input.length > 0 ? [input] : []).pipeTo(child.stdin);
  const { success, stdout, stderr } = await child.output();
  assert.ok(success, new TextDecoder().decode(stderr));
  return stdout;
}

const build = (input: string) =>
  buf(["build", input, "--as-file-descriptor-set", "--exclude-source-info", "-o", "-"]);

/** The well-known files differ from one release to the next. */
function ownFiles(set: Uint8Array) {
  const { file } = toJson(FileDescriptorSetSchema, fromBinary(FileDescriptorSetSchema, set));
  const own = file.filter(({ name }) => !name.startsWith("google/"));
  return Object.fromEntries(own.map((one) => [one.name, one]));
}

peerTest(
  "descriptors of proto2, proto3 and an edition are the same as buf's",
  ["buf"],
  async () => {
    const ours = ownFiles((await loadSamples()).descriptorSet());
    assert.equal(Object.keys(ours).length, 5);
    assert.deepEqual(ours, ownFiles(await build(PROTOS)));
  },
);

peerTest("buf reads each of our encodings, and we read what it makes of it", ["buf"], async () => {
  const crate = (await loadSamples()).message("depot.v1.Crate");
  for (const [from, to] of [["binary", "json"], ["json", "binary"]]) {
    const flag = (codec) => `-#format=${codec === "json" ? "json" : "binpb"}`;
    const args = [
      "convert",
      PROTOS,
      "--type=depot.v1.Crate",
      "--from",
      flag(from),
      "--to",
      flag(to),
    ];
    assert.deepEqual(crate[to].decode(await buf(args, crate[from].encode(FULL_CRATE))), FULL_CRATE);
  }
});

peerTest(
  "buf accepts what ferry list prints, and we load its descriptor sets",
  ["buf"],
  async () => {
    const folder = Deno.makeTempDirSync({ prefix: "ferry-proto-" });
    try {
      await using server = await serveShaped();
      for (const [i, name] of ["", "shop.v1"].entries()) {
        const { stdout } = await ferry(["list", "--proto", server.address, "--package", name]);
        Deno.writeTextFileSync(`${folder}/${i}.proto`, stdout);
      }
      Deno.writeFileSync(`${folder}/set.binpb`, await build(folder));
      const { methods } = await loadProto(`${folder}/set.binpb`);
      assert.deepEqual(methods.map(({ path }) => path), [
        "/Tree/Grow",
        "/Tree/Walk",
        "/shop.v1.Till/Ring",
      ]);
    } finally {
      Deno.removeSync(folder, { recursive: true });
    }
  },
);
