// Runs the library's parser on one file, and gives each of its complaints a line.
import protobuf from "protobufjs";
import { messageOf } from "../../../base/rpc_error.ts";
import { lastPart } from "../names.ts";
import type { Outline } from "./outline.ts";

const run = (text: string) => protobuf.parse(text, new protobuf.Root(), { keepCase: true });

export function parse(text: string, outline: Outline): protobuf.IParserResult {
  try {
    return run(text);
  } catch (thrown) {
    const message = messageOf(thrown);
    const [, problem, line] = /^(.*) \(line (\d+)\)$/s.exec(message) ?? [];
    if (problem === undefined) throw outline.error(lineOf(message, text, outline), message);
    throw outline.error(Number(line), reword(problem));
  }
}

function reword(problem: string): string {
  return problem
    .replace(/^illegal token '(.*)', '(.*)' expected$/s, "expected '$2', but found '$1'")
    .replace(/^illegal token /, "unexpected ")
    .replace(/^illegal (string|comment)$/, "a $1 that does not end")
    .replace(/^illegal id /, "expected a number, but found ")
    .replace("'null'", "end of file");
}

/** The parser reads in order, so the fault is in the shortest start of the text that shows it. */
function lineOf(message: string, text: string, outline: Outline): number {
  const lines = text.split("\n");
  const shows = (count: number) => {
    try {
      return !run(lines.slice(0, count).join("\n"));
    } catch (thrown) {
      return messageOf(thrown) === message;
    }
  };
  let [low, high] = [1, lines.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (shows(middle)) high = middle;
    else low = middle + 1;
  }
  // Some faults show only at the end of their block.
  const [, name, number] = /name '(\w+)'|id (-?\d+)/.exec(message) ?? [];
  const culprit = outline.declarations.findLast(({ name: full, line, tokens }) =>
    line <= low && (lastPart(full) === name || tokens[tokens.indexOf("=") + 1] === number)
  );
  return culprit?.line ?? low;
}
