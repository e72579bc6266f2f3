import type { Format } from "../../format.ts";
import { binaryFormat } from "../binary/core.ts";
import type { Syntax } from "../binary/syntax.ts";
import { CborDecoder } from "./decoder.ts";
import { CborEncoder } from "./encoder.ts";
import { CborScanner } from "./scanner.ts";

const syntax: Syntax = {
  name: "cbor",
  canBeExact: true,
  tags: [0, Number.MAX_SAFE_INTEGER],
  openArray: {
    open: Uint8Array.of(0x9f),
    separator: new Uint8Array(0),
    close: Uint8Array.of(0xff),
  },
  encoder: (settings) => new CborEncoder(syntax, settings),
  decoder: (settings) => new CborDecoder(syntax, settings),
  scanner: (settings) => new CborScanner(settings),
};

/** CBOR, as RFC 8949 defines it. */
export const cbor: Format = binaryFormat(syntax);
