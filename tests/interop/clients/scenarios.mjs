// What runs in each runtime. It gives what it saw as JSON, for the test to judge.

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

const codeOf = (promise) => promise.then(() => "no failure", (error) => error.code);

/** Calls the services of services.ts. */
export async function calls({ dial, isErrorOf, RpcError }, address, options = {}) {
  const isHttp = address.startsWith("http");
  const client = await dial(address, {
    ...options,
    token: () => Promise.resolve("ada"),
    services: isHttp ? undefined : { confirm: (question) => `${question} yes` },
  });
  const states = [client.state];
  client.onStateChange((state) => states.push(state));
  let intercepted = 0;
  client.use((_call, next) => (intercepted++, next()));
  const shop = client.service("Shop");
  const exact = await shop.Echo({
    map: new Map([[1n, new Set(["é😀"])]]),
    date: new Date(1e12 + 1),
    bytes: Uint8Array.of(0, 255),
    blob: new Blob(["text"]),
    nothing: undefined,
  });
  const declared = await shop.Buy().catch((error) => error);
  const aborter = new AbortController();
  const aborted = codeOf(shop.Hang(undefined, { signal: aborter.signal }));
  aborter.abort();
  const seen = {
    identity: await shop.Who(),
    burst: (await Promise.all(Array.from({ length: 50 }, (_, i) => shop.Echo(i))))
      .every((echoed, i) => echoed === i),
    exact: [
      exact.map.get(1n).has("é😀"),
      exact.date.getTime(),
      [...exact.bytes],
      await exact.blob.text(),
      "nothing" in exact,
    ],
    large: (await shop.Echo(new Uint8Array(3 << 20))).length,
    declared: [declared instanceof RpcError, isErrorOf(shop.Buy, declared, "soldOut")],
    stream: await collect(shop.Count(3)),
    upload: await shop.Measure(new Blob([new Uint8Array(2 << 20)]).stream())
      .catch((error) => error.code),
    callback: await shop.Ask("Sure?").catch((error) => error.code),
    deadline: await codeOf(shop.Hang(undefined, { timeout: 20 })),
    aborted: await aborted,
    intercepted,
  };
  await client.close();
  return { ...seen, states };
}

/** As in a background tab, at its worst: no timer ever fires. */
export async function withoutTimers({ dial }, address, time) {
  globalThis.setTimeout = globalThis.setInterval = () => 0;
  const shop = (await dial(address, { token: "ada" })).service("Shop");
  return [await shop.Sleep(time), await shop.Measure(new Blob([new Uint8Array(8 << 20)]).stream())];
}

/** Encodes and decodes with every format, in the ways that lean on newer built-ins. */
export async function codecs(codec) {
  const { cbor, json, t } = codec;
  const Row = t.struct({ At: t.time, Raw: t.bytes, Half: t.float64, Id: t.int64 });
  const row = { At: new Date(1e12 + 5), Raw: Uint8Array.of(1, 2, 254), Half: 1.5, Id: 2n ** 62n };
  const show = (value) =>
    JSON.stringify(value, (_, part) => typeof part === "bigint" ? `${part}n` : part);
  const trip = (format, value, shape) => {
    try {
      const bytes = format.encode(value, shape);
      return [bytes.join(), show(format.decode(bytes, shape))];
    } catch (error) {
      return [error.message];
    }
  };
  const seen = {};
  for (const name of codec.formatNames()) {
    const format = codec.formatNamed(name);
    seen[name] = [trip(format, row), trip(format, row, Row)];
    if (format.canBeExact) seen[name].push(trip(format.with({ exact: true }), row));
  }
  const text = (source) => new TextEncoder().encode(source);
  const read = (source, shape) => {
    try {
      return show(json.decode(text(JSON.stringify(source)), shape));
    } catch (error) {
      return error.name;
    }
  };
  const items = cbor.encodeItems([1, 2, 3]).pipeThrough(cbor.itemDecoderStream()).getReader();
  return {
    ...seen,
    floats: trip(cbor, [65504.5, 2 ** -24, -0, 0.1, Infinity, 2n ** 70n]),
    times: ["2020-02-29T23:59:59.123456789+01:30", "2021-02-29T00:00:00Z"]
      .map((time) => read(time, t.time)),
    base64: ["AQI=", "AQI", "AQJ=", "A Q I=", "*"].map((bytes) => read(bytes, t.bytes)),
    firstItem: (await items.read()).value,
  };
}
