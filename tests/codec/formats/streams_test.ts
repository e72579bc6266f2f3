import * as fc from "../../packages/fast_check.ts";
import { ByteWriter, CodecError, t } from "../../../codec/mod.ts";
import { assert } from "../../support/assert.ts";
import { SEEDED, testEachFormat, values } from "./capabilities.ts";
import { byteByByte, concat, refuses, through } from "./helpers.ts";

const VALUES = [{ Name: "é🌊", N: 1 }, 12, 34, null, "", [], { Name: "b", N: 2 }, 56];

testEachFormat("a stream gives its values back, whole or a byte at a time", async (format, can) => {
  for (const list of [[], VALUES, await fc.sample(values(can), { ...SEEDED, numRuns: 10 })]) {
    const bytes = concat(await through(format.encoderStream(), list));
    assert.deepEqual(await through(format.decoderStream(), [new Uint8Array(0), bytes]), list);
    assert.deepEqual(await through(format.decoderStream(), byteByByte(bytes)), list);
  }
});

testEachFormat("streams take a shape", async (format) => {
  const shape = t.struct({ n: t.field(t.uint8, { name: "N" }) });
  const chunks = await through(format.encoderStream(shape), [{ n: 1 }, { n: 2 }]);
  assert.deepEqual(await through(format.decoderStream(), chunks), [{ N: 1 }, { N: 2 }]);
  assert.deepEqual(await through(format.decoderStream(shape), chunks), [{ n: 1 }, { n: 2 }]);
});

testEachFormat("a stream that ends inside a value gives the earlier ones first", async (format) => {
  const bytes = concat(await through(format.encoderStream(), [1, 2, ["cut", "short"]]));
  const cut = bytes.subarray(0, -3);
  const seen: unknown[] = [];
  await assert.rejects(async () => {
    for await (const value of ReadableStream.from([cut]).pipeThrough(format.decoderStream())) {
      seen.push(value);
    }
  }, (error) => error instanceof CodecError && error.offset === cut.length);
  assert.deepEqual(seen, [1, 2]);
});

testEachFormat("a value that fails to encode or decode leaves the stream good", (format) => {
  for (const variant of [format, format.with({ symbols: true })]) {
    const out = new ByteWriter();
    const encoder = variant.encoder();
    refuses(() => encoder.write(out, { First: { Inner: 1 }, Bad: Symbol() }));
    encoder.write(out, { First: { Inner: "text" }, Later: 1 });
    encoder.write(out, { First: { Inner: "more" }, Later: 2 });

    const decoder = variant.decoder();
    const first = decoder.scan(out.bytes, 0, out.length);
    const wrong = t.struct({ First: t.struct({ Inner: t.int }) });
    refuses(() => decoder.read(out.bytes, 0, first, wrong), /First\.Inner/);
    const second = decoder.scan(out.bytes, first, out.length);
    assert.deepEqual(decoder.read(out.bytes, first, second), {
      First: { Inner: "more" },
      Later: 2,
    });
  }
});

testEachFormat("errors and cancellation reach the other end of a stream", async (format) => {
  const failing = format.encoderStream();
  const writer = failing.writable.getWriter();
  const written = writer.write(Symbol());
  await assert.rejects(failing.readable.getReader().read(), CodecError);
  await assert.rejects(written.then(() => writer.closed), CodecError);

  const cancelled = Promise.withResolvers();
  const source = new ReadableStream<Uint8Array>({ cancel: cancelled.resolve });
  const reader = source.pipeThrough(format.decoderStream()).getReader();
  const pending = reader.read();
  await reader.cancel("enough");
  assert.equal(await cancelled.promise, "enough");
  assert.equal((await pending).done, true);

  const broken = new ReadableStream<Uint8Array>({ pull: (c) => c.error(new Error("unplugged")) });
  await assert.rejects(Array.fromAsync(broken.pipeThrough(format.decoderStream())), /unplugged/);
});

testEachFormat("an array decodes item by item, cut at any byte", async (format) => {
  for (const list of [[], VALUES, Array.from({ length: 300 }, (_, i) => i)]) {
    const bytes = format.encode(list);
    assert.deepEqual(await through(format.itemDecoderStream(), byteByByte(bytes)), list);
    const damaged = [[bytes.subarray(0, -1)], [bytes, bytes], [format.encode("text")], []];
    for (const chunks of damaged) {
      await assert.rejects(through(format.itemDecoderStream(), chunks), CodecError);
    }
  }
});

testEachFormat("an item comes before the rest arrive, and limits are for items", async (format) => {
  const bytes = format.encode(Array.from({ length: 10_000 }, (_, i) => [i]));
  let sent = 0;
  const source = new ReadableStream<Uint8Array>({
    pull: (controller) => controller.enqueue(bytes.subarray(sent, sent += 50)),
  });
  const items = format.with({ maxBytes: 20 }).itemDecoderStream(t.array(t.int));
  for await (const [i] of source.pipeThrough(items)) if (i === 100) break;
  assert.ok(sent > 100 && sent < 2000, `${sent} bytes were pulled`);
}, "itemByItem");

testEachFormat(
  "an async iterable is an array of unknown length, or refused",
  async (format, can) => {
    async function* items(list: unknown[]) {
      yield* list;
    }
    if (!can.openArrays) {
      await assert.rejects(Array.fromAsync(format.encodeItems(items([1]))), /unknown length/);
      return;
    }
    for (const list of [[], [1], VALUES]) {
      const chunks = await Array.fromAsync(format.encodeItems(items(list)));
      assert.deepEqual(format.decode(concat(chunks)), list);
      assert.deepEqual(await through(format.itemDecoderStream(), byteByByte(concat(chunks))), list);
      const stream = await through(format.encoderStream(), [1, items(list), 2]);
      assert.deepEqual(await through(format.decoderStream(), stream), [1, list, 2]);
    }
  },
);

testEachFormat("an endless iterable is pulled only as it is read, then ended", async (format) => {
  let made = 0;
  const ended = Promise.withResolvers<void>();
  async function* endless() {
    try {
      while (true) yield made++;
    } finally {
      ended.resolve();
    }
  }
  for await (const item of format.encodeItems(endless()).pipeThrough(format.itemDecoderStream())) {
    if (item === 1000) break;
  }
  await ended.promise;
  assert.ok(made < 1020, `${made} items were made`);
}, "openArrays");

testEachFormat("no error points past the end of a stream that is cut short", async (format) => {
  const bytes = format.encode([1.5, true, "é\n", { A: null }, -12]);
  for (let cut = 1; cut < bytes.length; cut++) {
    for (const stream of [format.decoderStream(), format.itemDecoderStream()]) {
      await assert.rejects(
        through(stream, [bytes.subarray(0, cut)]),
        (error) => error instanceof CodecError && error.offset! <= cut,
      );
    }
  }
});
