import * as fc from "../../packages/fast_check.ts";
import { ByteWriter, CodecError, json, Raw, t } from "../../../codec/mod.ts";
import { assert } from "../../support/assert.ts";

const bytesOf = (text) => new TextEncoder().encode(text);
const encode = (value, shape, format = json) =>
  new TextDecoder().decode(format.encode(value, shape));
const decode = (text, shape, format = json) => format.decode(bytesOf(text), shape);
/** Long input takes the path through JSON.parse, and short input our own parser. */
const bothPaths = (text) => [text, text + " ".repeat(300)];

function assertFails(action, pattern, offset) {
  assert.throws(action, (error) => {
    assert.ok(error instanceof CodecError, String(error));
    assert.match(error.message, pattern);
    if (offset !== undefined) assert.equal(error.offset, offset);
    return true;
  });
}

Deno.test("integers stay exact on both sides of 2^53", () => {
  const cases = [
    ["999999999999999", 999999999999999],
    ["9007199254740991", 2 ** 53 - 1],
    ["9007199254740992", 2n ** 53n],
    ["-9007199254740993", -(2n ** 53n) - 1n],
    ["18446744073709551615", 2n ** 64n - 1n],
    ["-2147483648", -(2 ** 31)],
    ["-0", -0],
  ];
  for (const [text, value] of cases) {
    assert.equal(encode(value), text);
    for (const each of bothPaths(text)) assert.equal(decode(each), value);
    for (const each of bothPaths(`["\\\\",${text}]`)) assert.deepEqual(decode(each), ["\\", value]);
  }
});

Deno.test("a large float stays a float", () => {
  assert.equal(encode(1e20), "1e+20");
  assert.equal(decode(encode(2 ** 53)), 2 ** 53);
  assert.equal(decode("12345678901234567000", t.float64), 1.2345678901234567e19);
});

Deno.test("an integer shape takes a float's digits, not the nearest float", () => {
  assert.equal(decode("9007199254740993.0", t.int64), 2n ** 53n + 1n);
  assert.equal(decode("-1.23456789012345E+18", t.int64), -1234567890123450000n);
  assertFails(() => decode("9007199254740993.5", t.int64), /fraction/, 0);
  assertFails(() => decode("1e30", t.uint64), /overflows/, 0);
});

Deno.test("an integer may have 4096 digits and no more", () => {
  const digits = "9".repeat(4096);
  assert.equal(encode(decode(`-${digits}`)), `-${digits}`);
  assertFails(() => decode(`${digits}9`), /4096 digits/, 0);
  assertFails(() => encode(10n ** 4096n), /4096 digits/);
});

Deno.test("bytes and times are written as Go writes them, and a shape reads them back", () => {
  const value = { b: Uint8Array.of(0, 1, 255, 254), at: new Date("2024-02-29T12:34:56.700Z") };
  assert.equal(encode(value), '{"b":"AAH//g==","at":"2024-02-29T12:34:56.7Z"}');
  assert.deepEqual(decode(encode(value), t.struct({ b: t.bytes, at: t.time })), value);
  const instant = decode('"2024-02-29T18:04:56.789123456+05:30"', t.instant);
  assert.equal(encode(instant), '"2024-02-29T12:34:56.789123456Z"');
  assertFails(() => decode('{"b": "AAH"}', t.struct({ b: t.bytes })), /expected bytes.*in b/, 6);
});

Deno.test("what JSON cannot carry is refused by its path, not dropped", () => {
  const cycle = { list: [] };
  cycle.list.push(cycle);
  assertFails(() => encode({ a: [1, NaN] }), /NaN.*in a\[1\]/);
  assertFails(() => encode({ a: -Infinity }), /-Infinity.*in a/);
  assertFails(() => encode({ run() {} }), /a function.*in run/);
  assertFails(() => encode([Symbol()]), /a symbol/);
  assertFails(() => encode(cycle), /cycle/);
  assertFails(() => encode(new Map([[[1], 2]])), /cannot be the key/);
  assertFails(() => encode(new Map([[1, "a"], ["1", "b"]])), /same spelling/);
});

Deno.test("a map's numeric keys are text, and ugorji's bare ones are read with a shape", () => {
  const map = new Map([[-7, "x"], [2n ** 63n - 1n, "y"]]);
  const shape = t.map(t.int64, t.string);
  assert.equal(encode(map), '{"-7":"x","9223372036854775807":"y"}');
  assert.deepEqual(decode(encode(map, shape), shape), map);
  assert.deepEqual(decode('{-7:"x",9223372036854775807 :"y"}', shape), map);
  assertFails(() => decode('{-7:"x"}'), /a key in double quotes/, 1);
  assertFails(() => decode('{"seven":"x"}', shape), /expected int64/, 1);
});

Deno.test("faulty text is reported at its byte, whichever parser meets it", () => {
  const cases = [
    ['["é",]', /expected a value/, 6],
    ['{"a":1,}', /a key/, 7],
    ["{'a':1}", /a key in double quotes/, 1],
    ['{"a" 1}', /':'/, 5],
    ["[01]", /leading zero/, 1],
    ["[1.]", /a digit/, 3],
    ["[1e999]", /too large/, 1],
    ["[NaN]", /expected a value, but found 'N'/, 1],
    ["[tru]", /expected true/, 4],
    ['["\\x"]', /an escape/, 3],
    ['["\\u12g4"]', /hexadecimal/, 6],
    ['["a\tb"]', /0x09 inside a string/, 3],
    ['["\\ud800"]', /lone surrogate/, 2],
    ["1 2", /follow the value/, 2],
    ["\ufeff{}", /byte-order mark/, 0],
    [`["${"a".repeat(300)}\n"]`, /0x0a inside a string/, 302],
    [`["${"a".repeat(300)}\\udc00"]`, /lone surrogate/, 2],
  ];
  for (const [text, pattern, offset] of cases) {
    for (const each of bothPaths(text)) assertFails(() => decode(each), pattern, offset);
  }
});

Deno.test("both parsers agree with JSON.parse on generated and damaged text", async () => {
  const damage = fc.tuple(fc.nat(), fc.nat(1), fc.constantFrom("", ...'"\\{}[],:0-.eE+u '));
  const value = fc.oneof(
    fc.jsonValue(),
    fc.string({ unit: fc.constantFrom(...'"\\é\n'), minLength: 200 }),
  );
  const floats = (each) => JSON.stringify(each, (_, v) => typeof v === "bigint" ? Number(v) : v);
  await fc.assert(
    fc.property(value, damage, (value, [place, cut, insert]) => {
      const whole = JSON.stringify(value, null, place % 2);
      const at = place % whole.length;
      const text = (whole.slice(0, at) + insert + whole.slice(at + cut)).toWellFormed();
      let expected;
      try {
        expected = JSON.stringify(JSON.parse(text), (key, each) => {
          if (each === Infinity || each === -Infinity) throw new RangeError("overflow");
          if (!key.isWellFormed() || each?.isWellFormed?.() === false) throw new RangeError("lone");
          return each;
        });
      } catch {
        for (const each of bothPaths(text)) assert.throws(() => decode(each), CodecError);
        return;
      }
      for (const each of bothPaths(text)) assert.equal(floats(decode(each)), expected);
      assert.equal(floats(decode(text, t.any)), expected);
    }),
    { seed: 8259, numRuns: 3000 },
  );
});

Deno.test("nesting may reach maxDepth and no further", () => {
  const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
  assert.equal(encode(decode(nested(512))), nested(512));
  assertFails(() => decode(nested(513)), /maxDepth/, 512);
  assertFails(() => encode([decode(nested(512))]), /maxDepth/);
  assertFails(() => decode("[".repeat(1 << 22)), /maxDepth/, 512);
});

Deno.test("a scan frames values with any white space between, cut at every byte", () => {
  const parts = ['{"a":"}\\""}', " \r\n[1,[]]", '"\\\\"', "true", "null", "\t-1.5e3", " false"];
  const bytes = bytesOf(parts.join(""));
  const decoder = json.decoder();
  const found = [];
  for (let start = 0, end = 1; end <= bytes.length; end++) {
    const valueEnd = decoder.scan(bytes, start, end);
    if (valueEnd < 0) continue;
    found.push(decoder.read(bytes, start, valueEnd));
    start = valueEnd;
  }
  assert.deepEqual(found, parts.map((part) => JSON.parse(part)));
});

Deno.test("a scan gives up at once where the position is lost, and only there", () => {
  const scan = (text, format = json) => format.decoder().scan(bytesOf(text), 0, text.length);
  assertFails(() => scan('[{"method"]'), /wrong bracket/, 10);
  assertFails(() => scan('{"method": "foobar, "params'), /after a string/, 21);
  assertFails(() => scan("}"), /expected a value/, 0);
  assert.equal(scan('{"a": NaN} 1'), 10);
  const small = json.with({ maxBytes: 4 });
  assert.equal(scan("1234 ", small), 4);
  assert.equal(scan("[12] ", small), 4);
  assertFails(() => scan("[123]", small), /maxBytes/);
  assertFails(() => scan("     ", small), /maxBytes/);
});

Deno.test("a stream has one value to a line, and a failed value leaves nothing", () => {
  const out = new ByteWriter();
  const encoder = json.encoder();
  encoder.write(out, 1);
  assertFails(() => encoder.write(out, ["kept?", NaN]), /NaN/);
  encoder.write(out, { a: undefined });
  assert.equal(new TextDecoder().decode(out.bytes.subarray(0, out.length)), "1\n{}\n");
});

Deno.test("t.raw keeps a member's spelling, and Raw writes it back", () => {
  const shape = t.struct({ id: t.raw });
  assert.equal(encode(decode('{"id": [1.0, "\\u0041"] }', shape)), '{"id":[1.0, "\\u0041"]}');
  assertFails(() => encode([new Raw(bytesOf('1,"admin"'))]), /exactly one/);
});

Deno.test("a string that is not UTF-8 fails, is mended or becomes bytes, as chosen", () => {
  const bytes = Uint8Array.of(...bytesOf('"a\\n\\u00e9'), 0xff, 0x22);
  assertFails(() => json.decode(bytes), /not valid UTF-8/, 1);
  assert.equal(json.with({ invalidText: "replace" }).decode(bytes), "a\né\ufffd");
  assert.deepEqual(
    json.with({ invalidText: "bytes" }).decode(bytes),
    Uint8Array.of(...bytesOf("a\né"), 0xff),
  );
});

Deno.test("a shape reads its fields in any order and spelling, and names the one at fault", () => {
  const shape = t.array(t.struct({ a: t.int, 'b"é': t.optional(t.string), c: t.array(t.uint8) }));
  const value = [{ a: 7, 'b"é': "x", c: [1] }];
  const spellings = [
    encode(value, shape),
    '[{"c":[1],"b\\"é":"x","a":7}]',
    '[ { "a" : 7.0 , "b\\"\\u00e9":"x", "other":{}, "c": [ 1 ] } ]',
    '[{"a":1,"b\\"é":"x","c":[1],"a":7}]',
  ];
  for (const text of spellings) assert.deepEqual(decode(text, shape), value, text);
  assert.throws(() => decode('[{},{"a":1,"c":[0, 256]}]', shape), /in \[1\]\.c\[1\], at byte 19/);
  assert.throws(() => decode('[{"a":1,}]', shape), /expected a key/);
  assert.throws(() => encode([{}, { c: [0, 256] }], shape), /overflows uint8, in \[1\]\.c\[1\]/);
});
