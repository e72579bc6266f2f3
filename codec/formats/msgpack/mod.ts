import type { Format } from "../../format.ts";
import { binaryFormat } from "../binary/core.ts";
import type { Syntax } from "../binary/syntax.ts";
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

/** MessagePack, with timestamps and extensions. */
export const msgpack: Format = /* @__PURE__ */ binaryFormat(syntax);
