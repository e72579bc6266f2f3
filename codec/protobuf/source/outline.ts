// Where things are in a `.proto` file. The parser keeps no lines, so its tokens are read again.
import protobuf from "protobufjs";
import { printable } from "../../../base/printable.ts";
import { entryName, qualify, scopeOf } from "../names.ts";

export interface Declaration {
  /** Its name within the file, such as `Crate.id`; or for an import, the path after a `"`. */
  readonly name: string;
  readonly line: number;
  /** Its tokens up to the `;` or `{`. A string is one token, which starts with `"`. */
  readonly tokens: readonly string[];
}

const BLOCKS = ["message", "enum", "service"];
const NOT_DECLARATIONS = ["option", "reserved", "extensions", "package"];

export class Outline {
  readonly declarations: Declaration[] = [];
  /** The line of a statement that never ends. The parser lets some options do so. */
  unended: number | undefined;
  readonly #places = new Map<string, number>();

  constructor(readonly label: string, text: string) {
    try {
      this.#scan(text);
    } catch {
      // The parser meets the same bad token, and says so.
    }
    this.declarations.forEach(({ name }, i) => this.#places.set(name, i));
  }

  find(name: string): Declaration | undefined {
    return this.declarations[this.order(name)];
  }

  /** The name itself if it is declared, and otherwise the nearest around it that is. */
  nearest(name: string): string {
    return name === "" || this.#places.has(name) ? name : this.nearest(scopeOf(name));
  }

  /** Sorts names as the file has them. */
  order(name: string): number {
    return this.#places.get(name) ?? -1;
  }

  place(where: string | number): string {
    const line = typeof where === "number" ? where : this.find(where)?.line;
    return line === undefined ? this.label : `${this.label}:${line}`;
  }

  /** An error at a declaration or a line. */
  error(where: string | number, problem: string): TypeError {
    return new TypeError(printable(`${this.place(where)}: ${problem}`));
  }

  #scan(text: string): void {
    const tokenizer = protobuf.tokenize(text, false);
    const scopes = [""];
    let tokens: string[] = [];
    let line = 1;
    let nesting = 0;
    for (let token = tokenizer.next(); token !== null; token = tokenizer.next()) {
      if (tokens.length === 0) line = tokenizer.line;
      if (token === '"' || token === "'") {
        token = `"${tokenizer.next()}`;
        tokenizer.next();
      }
      if (token === "[" || (token === "{" && (nesting > 0 || tokens[0] === "option"))) nesting++;
      else if (nesting > 0 && (token === "]" || token === "}")) nesting--;
      else if (nesting === 0 && (token === ";" || token === "{" || token === "}")) {
        const scope = scopes.at(-1) ?? "";
        if (token === "}") scopes.pop();
        else if (token === ";") this.#declare(scope, tokens, line);
        else scopes.push(this.#declare(scope, tokens, line));
        tokens = [];
        continue;
      }
      tokens.push(token);
    }
    if (tokens.length > 0) this.unended = line;
  }

  /** Notes what a statement declares, and returns the scope of its block. */
  #declare(scope: string, tokens: string[], line: number): string {
    const add = (name: string) => this.declarations.push({ name, line, tokens });
    const [first, second] = tokens;
    const equals = tokens.indexOf("=");
    if (NOT_DECLARATIONS.includes(first)) {
      if (first === "option" && scope === "") add(`option ${second}`);
      return scope;
    }
    if (first === "import" && equals < 0) add(tokens.at(-1)!);
    else if (equals > 0 && tokens[equals - 2] === "group") {
      add(qualify(scope, tokens[equals - 1].toLowerCase()));
      add(scope = qualify(scope, tokens[equals - 1]));
    } else if (equals > 0) {
      const name = tokens[equals - 1];
      if (first === "map") add(qualify(scope, entryName(name)));
      add(qualify(scope, name));
    } else if (first === "rpc" || first === "oneof") add(qualify(scope, second));
    else if (BLOCKS.includes(tokens.at(-2)!)) add(scope = qualify(scope, tokens.at(-1)!));
    return scope;
  }
}
