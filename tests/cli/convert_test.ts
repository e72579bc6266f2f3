import { asUtf8 } from "../../cli/text_input.ts";
import { gob, t } from "../../codec/mod.ts";
import { assert } from "../support/assert.ts";
import { ferry, projectPath, spawnDeno } from "../support/cli.ts";

const hex = (text) => Uint8Array.fromHex(text.replaceAll(" ", ""));
const convert = (from, to, input, ...flags) =>
  ferry(["convert", "--from", from, "--to", to, ...flags], { input });
const start = (from, to, ...flags) =>
  spawnDeno([
    "run",
    "-qA",
    projectPath("cli/main.ts"),
    "convert",
    "--from",
    from,
    "--to",
    to,
    ...flags,
  ], { stdin: "piped" });

async function toBytes(from, to, input) {
  const child = start(from, to);
  const [{ stdout, code }] = await Promise.all([
    child.output(),
    new Blob([input]).stream().pipeTo(child.stdin),
  ]);
  assert.equal(code, 0);
  return stdout;
}

Deno.test("values pass through all six formats unchanged", async () => {
  const text = '{"z":18446744073709551615,"1":[-1.5,"é",null,true],"__proto__":{}}\n[]\n-7\n';
  let bytes = await toBytes("json", "msgpack", text);
  for (const [from, to] of [["msgpack", "cbor"], ["cbor", "binc"], ["binc", "simple"]]) {
    bytes = await toBytes(from, to, bytes);
  }
  assert.equal((await convert("simple", "json", bytes)).stdout, text);
  const viaGob = await convert("gob", "json", await toBytes("simple", "gob", bytes));
  assert.equal(viaGob.stdout, text.replace(/("z":\d+),(.*\]),/, "$2,$1,"));
});

Deno.test("JSON objects become gob structs, and times keep their nanoseconds", async () => {
  const shape = t.struct({ A: t.int, B: t.int });
  const bytes = await toBytes("json", "gob", '{"A":7,"B":6}');
  assert.deepEqual(bytes, gob.encode({ A: 7, B: 6 }));
  assert.deepEqual(gob.decode(bytes, shape), { A: 7, B: 6 });
  const At = Temporal.Instant.from("2024-02-29T12:34:56.789123456Z");
  const packed = await toBytes("gob", "msgpack", gob.encode({ At }));
  assert.equal((await convert("msgpack", "json", packed)).stdout, `{"At":"${At}"}\n`);
});

Deno.test("what JSON has no form for is spelt out", async () => {
  const { stdout } = await convert(
    "cbor",
    "json",
    hex("f97e00 d8ff01 f0 a1810102 f7 6261ff c11b0000010000000000"),
  );
  assert.deepEqual(stdout.trim().split("\n"), [
    '{"$float":"NaN"}',
    '{"$tag":[255,1]}',
    '{"$simple":16}',
    '{"$map":[[[1],2]]}',
    "null",
    '"Yf8="',
    '{"$time":"+036812-02-20T00:36:16Z"}',
  ]);
  assert.equal((await convert("msgpack", "json", hex("d405ff"))).stdout, '{"$ext":[5,"ff"]}\n');
});

Deno.test("each item comes out while the input is still open", async () => {
  const child = start("json", "json", "--items");
  const writer = child.stdin.getWriter();
  const lines = child.stdout.pipeThrough(new TextDecoderStream()).values();
  for (const [input, output] of [['[{"a": 1}', '{"a":1}\n'], [', "b"', '"b"\n']]) {
    await writer.write(new TextEncoder().encode(input));
    assert.equal((await lines.next()).value, output);
  }
  await writer.write(new TextEncoder().encode("]"));
  await writer.close();
  assert.deepEqual(await Array.fromAsync(lines), []);
  assert.equal(await new Response(child.stderr).text(), "");
  assert.equal((await child.status).code, 0);
});

Deno.test("a fault keeps the values before it, and names its place", async () => {
  const cut = await convert("msgpack", "json", hex("01 02 93 01"));
  assert.deepEqual([cut.code, cut.stdout], [1, "1\n2\n"]);
  assert.match(cut.stderr, /unexpected end of input.*byte 2/);
  const wide = await convert("json", "msgpack", '1 {"n":18446744073709551616}');
  assert.match(wide.stderr, /out of range.*in n \(value 2 of the input\)/);
  assert.match(
    (await convert("json", "json", "[1] [12]", "--max-bytes", "3")).stderr,
    /limit of 3/,
  );
});

Deno.test("wrong usage exits with 2 and says what would be right", async () => {
  const cases = [
    [["--to", "json"], /--from is missing: choose one of .*gob/],
    [["--from", "json", "--to", "yaml"], /No format is named "yaml"/],
    [["--from", "json", "--to", "json", "in.json"], /reads standard input/],
    [["--from", "json", "--to", "json", "--max-bytes", "1k"], /--max-bytes must/],
  ];
  for (const [args, pattern] of cases) {
    const { code, stderr } = await ferry(["convert", ...args]);
    assert.equal(code, 2);
    assert.match(stderr, pattern);
  }
});

Deno.test("JSON is read with a byte-order mark and as UTF-16, cut at every byte", async () => {
  const text = '{"é":"😀"}';
  const utf16 = (each, isLittle) => {
    const view = new DataView(new ArrayBuffer(each.length * 2));
    for (let i = 0; i < each.length; i++) view.setUint16(2 * i, each.charCodeAt(i), isLittle);
    return new Uint8Array(view.buffer);
  };
  const read = async (bytes) => {
    const chunks = ReadableStream.from(Array.from(bytes, (byte) => Uint8Array.of(byte)));
    return (await new Blob(await Array.fromAsync(asUtf8(chunks))).text()).replace(/^ +/, "");
  };
  for (const each of [text, `\ufeff${text}`]) {
    for (const bytes of [new TextEncoder().encode(each), utf16(each, true), utf16(each, false)]) {
      assert.equal(await read(bytes), text);
    }
  }
  assert.equal(await read([0x37]), "7");
  await assert.rejects(read(utf16(text, true).subarray(0, -1)), /not valid UTF-16/);
  assert.equal((await convert("json", "json", `\ufeff${text}`)).stdout, `${text}\n`);
});
