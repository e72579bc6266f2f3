// Simple, the plainest binary format of ugorji's Go codec.
import type { Format } from "../../format.ts";
import { binaryCore } from "../binary/core.ts";
import type { Syntax } from "../binary/syntax.ts";
import { buildFormat } from "../build_format.ts";
import { SimpleDecoder } from "./decoder.ts";
import { SimpleEncoder } from "./encoder.ts";
import { SimpleScanner } from "./scanner.ts";

const syntax: Syntax = {
  name: "simple",
  tags: [0, 255],
  encoder: (settings) => new SimpleEncoder(syntax, settings),
  decoder: (settings) => new SimpleDecoder(syntax, settings),
  scanner: (settings) => new SimpleScanner(settings),
};

/** The Simple format of ugorji/go, as that library writes it. */
export const simple: Format = /* @__PURE__ */ buildFormat(
  "simple",
  /* @__PURE__ */ binaryCore(syntax),
);
