import { ByteWriter } from "../../../../codec/bytes/byte_writer.ts";
import { appendFrame, framingOf, takeFrame } from "../../../../codec/protocols/goridge/frame.ts";
import { FrameError } from "../../../../codec/protocols/goridge/frame_error.ts";
import { assert } from "../../../support/assert.ts";
import { sharedJson, sharedTest } from "../../../support/shared.ts";
import { encodeFrames, utf8, VERSIONS } from "./support.ts";

const MAX = 1024 * 1024;

function take(version, bytes, max = MAX, end = bytes.length) {
  return takeFrame({ bytes, start: 0, end }, framingOf(version), max);
}

/** The error that `bytes` give, and how many of them it took. */
function firstError(version, bytes, max = MAX) {
  for (let end = 0; end <= bytes.length; end++) {
    try {
      assert.equal(take(version, bytes, max, end), undefined);
    } catch (error) {
      assert.ok(error instanceof FrameError, error);
      return { error, after: end };
    }
  }
  assert.fail("The bytes gave no error");
}

for (const version of Object.values(VERSIONS)) {
  Deno.test(`${version}: a frame is taken at its last byte, and owns its payload`, () => {
    const bytes = encodeFrames(version, { payload: [utf8("hel"), utf8("lo")] });
    for (let end = 0; end < bytes.length; end++) {
      assert.equal(take(version, bytes, MAX, end), undefined);
    }
    const frame = take(version, bytes);
    bytes.fill(0);
    assert.deepEqual(frame, { flags: 0, payload: utf8("hello"), options: [], stream: 0 });
  });

  Deno.test(`${version}: a payload may reach the limit but not pass it`, () => {
    const frame = { payload: new Uint8Array(300) };
    const bytes = encodeFrames(version, frame);
    assert.equal(take(version, bytes, 300).payload.length, 300);
    const { error, after } = firstError(version, bytes, 299);
    assert.equal(error.fault, "too_large");
    assert.match(error.message, /300 bytes is over the limit of 299/);
    assert.ok(after <= 10);
    appendFrame(new ByteWriter(), framingOf(version), frame, 300);
    assert.throws(() => appendFrame(new ByteWriter(), framingOf(version), frame, 299), /limit/);
  });

  Deno.test(`${version}: printed text is refused within a few bytes, and is kept`, () => {
    for (const text of ["hello\n", "\nWarning: oops\n", "\x1b[31mred", "0 items", "     "]) {
      assert.ok(firstError(version, utf8(text)).after <= 7, JSON.stringify(text));
      assert.throws(() => take(version, utf8(text)), (error) => {
        assert.deepEqual(error.bytes, utf8(text));
        return error.message.endsWith(JSON.stringify(text));
      });
    }
  });
}

Deno.test("a frame error keeps 4 KiB and quotes less", () => {
  assert.throws(
    () => take("goridge3", utf8("x".repeat(5000))),
    (error) => error.bytes.length === 4096 && error.message.length < 400,
  );
});

Deno.test("goridge3: the CRC has its known value, and guards every bit before it", () => {
  const bytes = encodeFrames("goridge3", {
    flags: 8,
    options: [1, 2],
    payload: new Uint8Array(27),
  });
  assert.equal(bytes.subarray(0, 10).toHex(), "15081b000000d4a9b155");
  for (let bit = 0; bit < 80; bit++) {
    const broken = bytes.with(bit >> 3, bytes[bit >> 3] ^ 1 << bit % 8);
    assert.equal(firstError("goridge3", broken).error.fault, "malformed");
  }
});

Deno.test("goridge3: ten options and the stream bits arrive", () => {
  const options = [0, 1, 2, 3, 4, 5, 6, 7, 2 ** 31, 2 ** 32 - 1];
  const frame = { flags: 0x80, payload: utf8("x"), options, stream: 5 };
  assert.deepEqual(take("goridge3", encodeFrames("goridge3", frame)), frame);
});

Deno.test("goridge3: a head of under three words or over ten options is refused at once", () => {
  for (const first of [0x12, 0x1e, 0x23]) {
    assert.equal(firstError("goridge3", Uint8Array.of(first)).after, 1);
  }
});

Deno.test("goridge2: lengths that differ are refused", () => {
  const bytes = encodeFrames("goridge2", { payload: utf8("abc") }).with(16, 4);
  assert.match(firstError("goridge2", bytes).error.message, /two lengths differ/);
});

Deno.test("the empty flag overrules the length", () => {
  const input = { bytes: Uint8Array.fromHex("020500000000000000"), start: 0, end: 9 };
  assert.equal(takeFrame(input, framingOf("goridge2.0"), MAX).payload.length, 0);
  assert.equal(input.start, 9);
});

Deno.test("a frame that its version cannot express is refused, and leaves no bytes", () => {
  for (
    const [version, frame, problem] of [
      ["goridge3", { options: Array(11).fill(0) }, /at most 10 options/],
      ["goridge3", { options: [-1] }, /unsigned 32-bit/],
      ["goridge3", { options: [2 ** 32] }, /unsigned 32-bit/],
      ["goridge3", { flags: 256 }, /are bytes/],
      ["goridge3", { payload: "text" }, /must be a Uint8Array/],
      ["goridge2", { options: [1] }, /before version 3/],
      ["goridge2", { stream: 1 }, /before version 3/],
      ["goridge2", { flags: 0x20 }, /no flags 0x20/],
      ["goridge1", { flags: 0x10, payload: utf8("x") }, /flagged as empty/],
    ]
  ) {
    const out = new ByteWriter();
    assert.throws(() => appendFrame(out, framingOf(version), frame, MAX), problem);
    assert.equal(out.length, 0);
  }
  assert.throws(() => framingOf("toString"), /No Goridge version is named "toString"/);
});

sharedTest("every captured frame is read, and written back to the same bytes", () => {
  for (const vector of sharedJson("vectors/goridge.json")) {
    const version = VERSIONS[vector.dialect];
    for (const hex of [vector.request_hex, vector.response_hex]) {
      const input = { bytes: Uint8Array.fromHex(hex), start: 0, end: hex.length / 2 };
      const frames = [];
      while (input.start < input.end) frames.push(takeFrame(input, framingOf(version), MAX));
      assert.equal(encodeFrames(version, ...frames).toHex(), hex, vector.name);
    }
  }
});
