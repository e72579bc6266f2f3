// CBOR (RFC 8949), on the encoder and decoder of ../binary/.
import type { Format } from "../../format.ts";
import { binaryCore } from "../binary/core.ts";
import type { Syntax } from "../binary/syntax.ts";
import { buildFormat } from "../build_format.ts";
import { CborDecoder } from "./decoder.ts";
import { CborEncoder } from "./encoder.ts";
import { CborScanner } from "./scanner.ts";

const syntax: Syntax = {
  name: "cbor",
  canBeExact: true,
  tags: [0, 0x1fffffffffffff],
  openArray: {
    open: /* @__PURE__ */ Uint8Array.of(0x9f),
    separator: /* @__PURE__ */ new Uint8Array(0),
    close: /* @__PURE__ */ Uint8Array.of(0xff),
  },
  encoder: (settings) => new CborEncoder(syntax, settings),
  decoder: (settings) => new CborDecoder(syntax, settings),
  scanner: (settings) => new CborScanner(settings),
};

/** CBOR, as RFC 8949 defines it. */
export const cbor: Format = /* @__PURE__ */ buildFormat("cbor", /* @__PURE__ */ binaryCore(syntax));
