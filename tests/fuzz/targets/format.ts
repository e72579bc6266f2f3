// A format: whole values with and without a shape, its scanner, and its stream decoders.
import {
  ByteWriter,
  CodecError,
  type Format,
  formatNamed,
  type FormatOptions,
  type Input,
  type Shape,
  t,
} from "../../../codec/mod.ts";
import { describeShape } from "../../../codec/shape/description.ts";
import { cut, feed, join, utf8 } from "../bytes.ts";
import { expectError, expectSame, Finding, show } from "../oracles.ts";
import type { Random } from "../random.ts";
import type { Target } from "../target.ts";
import { someShape, someValue } from "../values.ts";

const OPTIONS: FormatOptions[] = [
  { maps: "map" },
  { time: "instant" },
  { invalidText: "replace" },
  { invalidText: "bytes" },
  { canonical: true },
  { oldSpec: true },
  { symbols: true },
];

/** A long run of tiny values would take most of the time, and show nothing new. */
const MAX_VALUES = 64;

const hex = (list: string) => list.split(" ").map((word) => Uint8Array.fromHex(word));

/** What other encoders write and ours do not, such as open lengths and rare tags. */
const WORDS: Record<string, Uint8Array[]> = {
  msgpack: hex("c70cff d6ff d7ff d40100 c9 ca7fc00000 dc0001 df00000001 c403 8190 81c0 81c401"),
  cbor: hex("9f bf 5f41 7f61 ff c074 c1 c1fb c249 c349 c482 d818 d9d9f7 f7 f820 f97c00 a180 a1f6"),
  json: ["\\u00e9", "\\ud83d\\ude00", "\\", "1E+2", "-", "0.0", " \t\r\n", '{"A":', "[", ",", '"']
    .map(utf8),
};

export function formatTarget(name: string): Target {
  return {
    words: WORDS[name],
    prepare(random) {
      const options: FormatOptions = Object.assign({}, ...OPTIONS.filter(() => random.oneIn(6)));
      const limits = random.oneIn(8)
        ? { maxBytes: 1 + random.below(200), maxDepth: 1 + random.below(5) }
        : {};
      const plain = formatNamed(name)!.with(options);
      const format = plain.with(limits);
      const typed = someShape(random);
      const isShaped = random.oneIn(2);
      const out = new ByteWriter();
      const encoder = plain.encoder();
      for (let count = random.pick([1, 1, 1, 3]); count > 0; count--) {
        if (isShaped) encoder.write(out, typed.make(random), typed.shape);
        else encoder.write(out, someValue(random));
      }
      return {
        setting: `${JSON.stringify({ ...options, ...limits })}, shape ${typed.name}`,
        valid: out.bytes.slice(0, out.length),
        check(input, random) {
          const shapes = [undefined, typed.shape, ...random.oneIn(8) ? [t.raw] : []];
          const accepted = shapes.map((shape) => checkValue(format, plain, options, input, shape));
          const shape = random.pick(shapes);
          checkScanner(format, input, shape, random);
          if (!random.oneIn(8)) return accepted.includes(true);
          return checkStreams(format, input, shape, random).then(() => accepted.includes(true));
        },
      };
    },
  };
}

function expectOffset(thrown: unknown, length: number): CodecError {
  const error = expectError(thrown, CodecError);
  const { offset } = error;
  if (Number.isInteger(offset) && offset! >= 0 && offset! <= length) return error;
  throw new Finding("An error's offset is not in the input", `${offset}: ${error.message}`);
}

function outcomeOf(length: number, decode: () => unknown): unknown {
  try {
    return decode();
  } catch (thrown) {
    return expectOffset(thrown, length);
  }
}

function checkValue(
  format: Format,
  unlimited: Format,
  options: FormatOptions,
  input: Uint8Array,
  shape?: Shape,
): boolean {
  const { length } = input;
  const value = outcomeOf(length, () => format.decode(input, shape));
  const padded = join([input.subarray(0, 3), input, input]);
  const start = Math.min(3, length);
  const inside = outcomeOf(length, () => format.read(padded, start, start + length, shape));
  padded.fill(0xee);
  expectSame("The bytes around a value change how it is read", value, inside);
  if (value instanceof CodecError) return false;
  checkStable(unlimited, options, value, shape);
  return true;
}

function checkStable(format: Format, options: FormatOptions, value: unknown, shape?: Shape): void {
  const again = (value: unknown) => {
    try {
      return format.decode(format.encode(value, shape), shape);
    } catch (thrown) {
      const { message } = expectError(thrown, CodecError);
      throw new Finding(`A decoded value does not survive: ${message.replace(/, (in|at) .*/, "")}`);
    }
  };
  const second = again(value);
  if (show(value) === show(second)) return;
  if (isLossy(format, options, show([value, second]), shape)) {
    expectSame("A value changes each time it is encoded", second, again(second));
  } else expectSame("A decoded value changes when it is encoded", value, second);
}

/** Whether encoding is meant to change the value. Even then, it may do so only once. */
function isLossy({ name }: Format, options: FormatOptions, shown: string, shape?: Shape): boolean {
  // Keys are sorted, bytes become text, or a property that is `undefined` is dropped.
  if (options.canonical || options.oldSpec || options.invalidText === "bytes") return true;
  if (shown.includes("undefined")) return true;
  // A wider number is read as it came, and rounded when it is written.
  if (shape && JSON.stringify(describeShape(shape)).includes('"float","bits":32')) {
    return true;
  }
  // Gob gives what is null or empty the type of its neighbours, and tells structs by their keys.
  return name === "gob" && (options.maps === "map" || /null|\{\}|Map\[\]/.test(shown));
}

function checkScanner(format: Format, input: Uint8Array, shape: Shape | undefined, random: Random) {
  const scanAll = (chunks: Uint8Array[]) => {
    const decoder = format.decoder();
    const values: unknown[][] = [];
    const take = (input: Input) => {
      const { bytes, start } = input;
      if (start === input.end || values.length === MAX_VALUES) return undefined;
      const end = decoder.scan(bytes, start, input.end);
      if (end < 0) return undefined;
      if (end <= start || end > input.end) throw new Finding("A scan ends outside its input");
      input.start = end;
      return [outcomeOf(end - start, () => decoder.read(bytes, start, end, shape))];
    };
    try {
      feed(chunks, take, values);
      return { values, isLost: false };
    } catch (thrown) {
      expectOffset(thrown, input.length + 1);
      return { values, isLost: true };
    }
  };
  // A JSON number only ends at the next byte.
  const stream = format.name === "json" ? join([input, utf8("\n")]) : input;
  const whole = scanAll([stream]);
  expectSame("Chunks scan differently from the whole", whole, scanAll(cut(stream, random)));
  const value = outcomeOf(input.length, () => format.decode(input, shape));
  if (value instanceof CodecError || shape === t.raw) return;
  expectSame("The scanner disagrees with decode", [[value]], whole.values);
}

async function checkStreams(
  format: Format,
  input: Uint8Array,
  shape: Shape | undefined,
  random: Random,
): Promise<void> {
  const kind = random.pick(["decoderStream", "itemDecoderStream"] as const);
  const readAll = async (chunks: Uint8Array[]) => {
    const values = [];
    try {
      const stream = ReadableStream.from(chunks).pipeThrough(format[kind](shape));
      for await (const value of stream) if (values.push(value) === MAX_VALUES) break;
      return { values, hasFailed: false };
    } catch (thrown) {
      expectOffset(thrown, input.length);
      return { values, hasFailed: true };
    }
  };
  const whole = await readAll([input]);
  expectSame(`Chunks change what ${kind} gives`, whole, await readAll(cut(input, random)));
}
