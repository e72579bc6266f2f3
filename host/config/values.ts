// The kinds of value that keys take. As in RoadRunner, text may stand for a number or a flag,
// and one item for a list.
import { isIP } from "node:net";
import { parseDuration } from "../../base/duration.ts";
import { quote } from "../../base/printable.ts";
import { parseListenAddress } from "../../transport/net/listen_address.ts";
import { isPattern } from "./go_pattern.ts";
import { describe, type Node, type ScalarNode } from "./syntax/node.ts";

export interface Reading {
  readonly generation: 1 | 2 | 3;
  expand(node: ScalarNode): string;
  warn(node: Node, message: string): void;
  fail(node: Node, message: string): never;
}

/** Checks a value and gives its resolved form; `undefined` selects the key's default. */
export type Kind<T = unknown> = (node: Node, reading: Reading) => T | undefined;

/** The longest time that a timer can wait. */
const MAX_MILLISECONDS = 2 ** 31 - 1;
const DECIMAL = /^\+?(?:\d+(?:\.\d*)?|\.\d+)$/;

/** A single value, which `parse` reads or refuses with `undefined`. Empty text is "not set". */
function single<T>(expected: string, parse: (text: string) => T | undefined): Kind<T> {
  return (node, reading) => {
    if (node.kind !== "scalar") {
      return reading.fail(node, `expected ${expected}, got ${describe(node)}`);
    }
    const text = reading.expand(node).trim();
    if (text === "") return undefined;
    const value = text.includes("\0") ? undefined : parse(text);
    if (value !== undefined) return value;
    const origin = text === node.text.trim() ? "" : ` (from ${describe(node)})`;
    const got = origin ? quote(text, 80) + origin : describe(node);
    return reading.fail(node, `expected ${expected}, got ${got}`);
  };
}

function numeric(expected: string, accepts: (value: number) => boolean): Kind<number> {
  return (node, reading) =>
    single(expected, (text) => {
      const typed = node.kind === "scalar" && typeof node.value === "number";
      const value = typed ? node.value as number : DECIMAL.test(text) ? Number(text) : NaN;
      return accepts(value) ? value : undefined;
    })(node, reading);
}

export const integer = (least: number, most: number): Kind<number> =>
  numeric(
    `a whole number from ${least} to ${most}`,
    (value) => Number.isInteger(value) && value >= least && value <= most,
  );

export const number = numeric("a number", (value) => !Number.isNaN(value));

export const count = numeric(
  "a whole number, 0 or more",
  (value) => Number.isSafeInteger(value) && value >= 0,
);

export const megabytes = numeric(
  "a size in MB, such as 128",
  (size) => size >= 0 && size < 2 ** 32,
);

export const httpStatus = zeroIsDefault(numeric(
  "an HTTP status from 200 to 599",
  (code) => code === 0 || (Number.isInteger(code) && code >= 200 && code <= 599),
));

export function zeroIsDefault(kind: Kind<number>): Kind<number> {
  return (node, reading) => kind(node, reading) || undefined;
}

export const text = single("text", (value) => value);

export const flag = single(
  "true or false",
  (word) =>
    /^(true|t|yes|y|on|1)$/i.test(word)
      ? true
      : /^(false|f|no|n|off|0)$/i.test(word)
      ? false
      : undefined,
);

/** One of `words`, or a word that `synonyms` maps to one. */
export function oneOf(words: string[], synonyms: Record<string, string> = {}): Kind<string> {
  const known = new Map([
    ...words.map((word) => [word, word] as const),
    ...Object.entries(synonyms),
  ]);
  return single(`one of ${words.join(", ")}`, (word) => known.get(word.toLowerCase()));
}

/** In milliseconds. A bare number is seconds, but nanoseconds from `nanosecondsFrom` in 1.x. */
export function duration(nanosecondsFrom = Infinity): Kind<number> {
  return (node, reading) =>
    single("a duration such as 500ms, 60s or 1h30m, up to 596h", (text) => {
      let time = parseDuration(text);
      if (time === undefined && DECIMAL.test(text)) {
        const bare = Number(text);
        // Later generations read it as nanoseconds, which nobody means by less than a million.
        const isNanoseconds = bare >= (reading.generation === 1 ? nanosecondsFrom : 1e6);
        time = isNanoseconds ? bare / 1e6 : bare * 1000;
        if (reading.generation > 1 && !isNanoseconds && bare > 0) {
          reading.warn(node, `${text} has no unit, and is read as ${text}s`);
        }
      }
      if (time === undefined || time > MAX_MILLISECONDS) return undefined;
      return time > 0 ? Math.max(1, Math.round(time)) : 0;
    })(node, reading);
}

export const hostPort = single(
  "an address such as 127.0.0.1:8080 or :8080",
  (address) => parseListenAddress(address) && address,
);

/** The address with its scheme in lower case, if it has a scheme and is sound. */
function socketAddress(text: string): string | undefined {
  const address = text.replace(/^\w+:\/\//, (scheme) => scheme.toLowerCase());
  const isTcp = address.startsWith("tcp://") && parseListenAddress(address) !== undefined;
  return isTcp || /^unix:\/\/./.test(address) ? address : undefined;
}

export const socket = single(
  "an address such as tcp://127.0.0.1:6001 or unix://rr.sock",
  (address) => socketAddress(address) ?? socketAddress(`tcp://${address}`),
);

export const relay = single(
  "pipes, or an address such as tcp://127.0.0.1:7000 or unix://rr.sock",
  (address) => /^pipes?$/i.test(address) ? "pipes" : socketAddress(address),
);

export const pattern = single(
  "a regular expression",
  (source) => isPattern(source) ? source : undefined,
);

export const subnet = single("a subnet such as 10.0.0.0/8", (range) => {
  const [, address = "", bits] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
  const width = [0, 0, 0, 0, 32, 0, 128][isIP(address)];
  return width > 0 && Number(bits ?? 0) <= width ? `${address}/${bits ?? width}` : undefined;
});

export const extension = single(
  "an extension such as .php",
  (name) => /[\s/,]/.test(name) ? undefined : name.toLowerCase().replace(/^\*?\.?/, "."),
);

/** A list, or text with commas between the items, as `-o` gives it. */
export function listOf<T>(item: Kind<T>): Kind<T[]> {
  return (node, reading) => {
    if (node.kind === "map") return reading.fail(node, "expected a list, got a map");
    if (node.kind === "list") return node.items.flatMap((one) => item(one, reading) ?? []);
    const expanded = { ...reading, expand: (part: { text: string }) => part.text };
    return reading.expand(node).replace(/^\s*\[(.*)\]\s*$/, "$1").split(",").flatMap((part) => {
      const word = part.trim().replace(/^(["'])(.*)\1$/, "$2");
      return item({ ...node, value: word, text: word }, expanded) ?? [];
    });
  };
}

export const command: Kind<string | string[]> = (node, reading) => {
  const words = single("a command, as text or a list of words", (word) => word);
  if (node.kind !== "list") {
    const line = words(node, reading);
    // `-o server.command=php,worker.php` is how RoadRunner 3 takes a list on its command line.
    // Paths in it may hold spaces, but a file's `/bin/php w.php --queue=a,b` is no list.
    const isOverride = node.place.line === undefined;
    const isList = /^[^\s,]+(,[^,]+)+$/.test(line ?? "") ||
      isOverride && /^\/(?:[^\s,]|\s(?![-/]))+(,[^,]+)+$/.test(line ?? "");
    return reading.generation === 3 && isList ? line!.split(",").map((word) => word.trim()) : line;
  }
  const list = node.items.map((word) => words(word, reading) ?? "");
  // RoadRunner splits a list of one as it does text.
  return list.length > 1 ? list : list[0] || undefined;
};

const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** The comma-separated value of a header, which may be written as a list. */
export const headerList: Kind<string> = (node, reading) =>
  listOf(single("text fit for a header", (item) => HEADER_VALUE.test(item) ? item : undefined))(
    node,
    reading,
  )!.join(",");

/** The names and values of a map, or of a list of maps or of `NAME=value`. */
function pairsOf(node: Node, reading: Reading): [string, ScalarNode][] {
  return (node.kind === "list" ? node.items : [node]).flatMap((part) => {
    if (part.kind === "map") {
      return [...part.entries].map(([name, value]): [string, ScalarNode] =>
        value.kind === "scalar"
          ? [name, value]
          : reading.fail(value, `expected text for ${quote(name)}, got ${describe(value)}`)
      );
    }
    const [, name, value] = (part.kind === "scalar" && /^([^=]+)=(.*)$/s.exec(part.text)) || [];
    if (name === undefined) reading.fail(part, `expected names with values, got ${describe(part)}`);
    return [[name, { kind: "scalar", place: part.place, value, text: value }]];
  });
}

export const variables: Kind<Record<string, string>> = (node, reading) =>
  Object.fromEntries(
    pairsOf(node, reading).map(([name, item]) => {
      // RoadRunner writes a flag as 1 or 0; PHP would take the word "false" as true.
      const value = typeof item.value === "boolean" ? String(+item.value) : reading.expand(item);
      if (name === "" || name.includes("=") || (name + value).includes("\0")) {
        reading.fail(item, `expected a variable with no = in its name and no NUL: ${quote(name)}`);
      }
      return [name.toUpperCase(), value];
    }),
  );

export const headers: Kind<Record<string, string>> = (node, reading) =>
  Object.fromEntries(
    pairsOf(node, reading).map(([name, item]) => {
      const value = reading.expand(item).trim();
      if (!HEADER_NAME.test(name)) {
        reading.fail(item, `expected a header's name, got ${quote(name)}`);
      }
      if (!HEADER_VALUE.test(value)) {
        reading.fail(
          item,
          `expected one line of Latin-1 text for ${name}, got ${quote(value, 80)}`,
        );
      }
      return [name, value];
    }),
  );
