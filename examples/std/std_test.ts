import { msgpack } from "@ferry/rpc/codec";
import { assertEquals } from "@std/assert";
import { decode, encode } from "@std/msgpack";

const values = [
  null,
  true,
  -129,
  2 ** 32 - 1,
  1.5,
  2n ** 63n,
  "é".repeat(40),
  Uint8Array.of(0, 255),
  [1, [2]],
  { a: { b: "c" } },
];

Deno.test("Ferry and @std/msgpack read each other's bytes", () => {
  for (const value of values) {
    assertEquals(decode(msgpack.encode(value)), value);
    assertEquals(msgpack.decode(encode(value)), value);
  }
});

Deno.test("the command shouts each line", async () => {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--allow-net", `${import.meta.dirname}/shout.ts`, "--suffix", "!"],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  await new Blob(["ahoy\nthere\n"]).stream().pipeTo(child.stdin);
  assertEquals(new TextDecoder().decode((await child.output()).stdout), "AHOY!\nTHERE!\n");
});
