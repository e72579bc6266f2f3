// MessagePack, on the encoder and decoder of ../binary/.
import type { Format } from "../../format.ts";
import { buildFormat } from "../build_format.ts";
import { msgpackCore } from "./core.ts";

/** MessagePack, with timestamps and extensions. */
export const msgpack: Format = /* @__PURE__ */ buildFormat("msgpack", msgpackCore);
