import { binaryCore } from "../binary/core.ts";
import type { Syntax } from "../binary/syntax.ts";
import type { MakeCore } from "../core.ts";
import { MsgpackDecoder } from "./decoder.ts";
import { MsgpackEncoder } from "./encoder.ts";
import { MsgpackScanner } from "./scanner.ts";

const syntax: Syntax = {
  name: "msgpack",
  canBeExact: true,
  tags: [-128, 127],
  encoder: (settings) => new MsgpackEncoder(syntax, settings),
  decoder: (settings) => new MsgpackDecoder(syntax, settings),
  scanner: (settings) => new MsgpackScanner(settings),
};

export const msgpackCore: MakeCore = /* @__PURE__ */ binaryCore(syntax);
