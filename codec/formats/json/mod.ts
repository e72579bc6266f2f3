// JSON as bytes, with large integers kept and limits enforced.
import type { Format } from "../../format.ts";
import { buildFormat } from "../build_format.ts";
import { jsonCore } from "./core.ts";

/**
 * JSON with exact integers. Bytes go out as base64 and times as RFC 3339, as in Go, and a shape
 * reads them back. NaN and the infinities are refused. A stream has one value to a line.
 */
export const json: Format = /* @__PURE__ */ buildFormat("json", jsonCore);
