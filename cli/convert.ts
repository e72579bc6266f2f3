import { printable, quote } from "../base/printable.ts";
import { messageOf } from "../base/rpc_error.ts";
import { ByteWriter } from "../codec/bytes/byte_writer.ts";
import type { Format } from "../codec/format.ts";
import { formatNamed, formatNames } from "../codec/formats/registry.ts";
import { type Command, parseFlags, UsageError } from "./command.ts";
import { jsonView } from "./json_view.ts";
import { asUtf8 } from "./text_input.ts";

const HELP = `Usage: ferry convert --from FORMAT --to FORMAT < INPUT > OUTPUT

Converts each value of standard input as it arrives. JSON comes out one value to a line.

  --from, --to FORMAT   ${formatNames().join(", ")}
  --items               the input is one array; convert each item as a value of its own
  --max-bytes N         the largest value or item (default 64 MiB)

Integers and times stay exact. A whole float becomes an integer, a time loses its zone, and a
string that is not UTF-8 becomes bytes. In JSON, bytes are base64 and times are RFC 3339, and what
JSON has no form for is shown as {"$float":"NaN"}, {"$ext":[TAG,HEX]}, {"$tag":[TAG,VALUE]},
{"$simple":N}, {"$time":TEXT} or {"$map":[[KEY,VALUE]]}. None of these is read back from JSON.`;

const FLUSH_BYTES = 64 * 1024;

/** Gathers small values into one write, which it makes as soon as the input pauses. */
class Output {
  readonly pending = new ByteWriter();
  private timer: ReturnType<typeof setTimeout> | undefined;
  private failure: unknown;

  constructor(private readonly isTerminal: boolean) {}

  flushSoon(): void {
    if (this.pending.length >= FLUSH_BYTES || this.failure !== undefined) return this.flush();
    this.timer ??= setTimeout(() => {
      try {
        this.flush();
      } catch (error) {
        this.failure = error;
      }
    });
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.failure !== undefined) throw this.failure;
    let bytes = this.pending.bytes.subarray(0, this.pending.length);
    this.pending.length = 0;
    if (this.isTerminal) {
      const lines = new TextDecoder().decode(bytes).split("\n");
      bytes = new TextEncoder().encode(lines.map(printable).join("\n"));
    }
    while (bytes.length > 0) bytes = bytes.subarray(Deno.stdout.writeSync(bytes));
  }
}

function chooseFormat(flag: string, name: string | undefined): Format {
  const format = name === undefined ? undefined : formatNamed(name);
  if (format !== undefined) return format;
  const problem = name === undefined ? `--${flag} is missing` : `No format is named ${quote(name)}`;
  throw new UsageError(`${problem}: choose one of ${formatNames().join(", ")}`);
}

function parseLimit(text: string | undefined): number | undefined {
  if (text === undefined || /^[1-9]\d{0,14}$/.test(text)) return text ? Number(text) : undefined;
  throw new UsageError(`--max-bytes must be a positive number of bytes, not ${quote(text)}`);
}

async function run(args: string[]): Promise<void> {
  const { flags, words } = parseFlags(args, {
    from: { type: "string" },
    to: { type: "string" },
    items: { type: "boolean" },
    "max-bytes": { type: "string" },
  });
  if (words.length > 0) {
    throw new UsageError(`Unexpected ${quote(words[0])}: convert reads standard input (use <)`);
  }
  const from = chooseFormat("from", flags.from);
  const to = chooseFormat("to", flags.to);
  const isTerminal = Deno.stdout.isTerminal();
  if (isTerminal && to.name !== "json") {
    throw new UsageError(`${to.name} is binary: send standard output to a file or a pipe`);
  }
  const source = from.with({
    maxBytes: parseLimit(flags["max-bytes"]),
    time: "instant",
    // A Map keeps the order of its keys, but only an object can become a gob struct.
    maps: to.name === "gob" && from.name !== "gob" ? "object" : "map",
    invalidText: from.name === "json" ? "error" : "bytes",
  });
  // What was read within the limits may be larger in another format, or deeper with markers.
  const encoder = to.with({ maxBytes: Infinity, maxDepth: Infinity }).encoder();
  const input = from.name === "json"
    ? ReadableStream.from(asUtf8(Deno.stdin.readable))
    : Deno.stdin.readable;
  const values = input.pipeThrough(
    flags.items ? source.itemDecoderStream() : source.decoderStream(),
  );
  const output = new Output(isTerminal);
  let count = 0;
  try {
    for await (const value of values) {
      count++;
      try {
        encoder.write(output.pending, to.name === "json" ? jsonView(value) : value);
      } catch (cause) {
        throw new Error(`${messageOf(cause)} (value ${count} of the input)`, { cause });
      }
      output.flushSoon();
    }
  } finally {
    output.flush();
  }
}

/** `ferry convert` */
export const convert: Command = { help: HELP, run };
