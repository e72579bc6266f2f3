// Goridge, the RPC of RoadRunner and its PHP clients, in each of its versions.
import { RpcError } from "../../../base/rpc_error.ts";
import type { Features, Protocol, Wire, WireOptions } from "../../protocol.ts";
import { detectVersion } from "./detect.ts";
import { V1_FLAGS, V2_FLAGS } from "./flags.ts";
import { framingOf, type GoridgeVersion } from "./frame.ts";
import { type PrefixDialect, PrefixWire } from "./prefix_wire.ts";
import { V3_FORMAT_FLAGS, V3Wire } from "./v3_wire.ts";

/** Go's version 2 reader swallows the frame behind a payload that reaches it in pieces. */
const SAFE_PIPELINE_BYTES = 32 * 1024;

function goridge(
  name: GoridgeVersion,
  features: Features,
  formats: readonly string[],
  open: (options: WireOptions) => Wire,
): Protocol {
  return {
    name,
    features,
    detect(bytes) {
      const version = detectVersion(bytes);
      return version === undefined ? undefined : version === name;
    },
    open(options) {
      const format = options.format?.name;
      if (format === undefined || formats.includes(format)) return open(options);
      const problem = `${name} cannot carry the ${format} format, only ${formats.join(", ")}`;
      throw new RpcError("invalid_argument", `The protocol ${problem}`);
    },
  };
}

function prefixed(name: GoridgeVersion, layout: Omit<PrefixDialect, "framing">): Protocol {
  const dialect = { framing: framingOf(name), ...layout };
  const features = layout.sequenced ? { maxBytesInFlight: SAFE_PIPELINE_BYTES } : { serial: true };
  return goridge(name, features, ["json"], (options) => new PrefixWire(dialect, options));
}

/** Goridge RPC in its five framings, which cannot talk to each other. */
export const goridgeProtocols: readonly Protocol[] = /* @__PURE__ */ allFramings();

function allFramings(): Protocol[] {
  const V1 = {
    flags: V1_FLAGS,
    headerFlags: 0,
    failureFlags: V1_FLAGS.error | V1_FLAGS.raw | V1_FLAGS.close,
  };
  const V2 = {
    flags: V2_FLAGS,
    headerFlags: V2_FLAGS.control | V2_FLAGS.raw,
    failureFlags: V2_FLAGS.error | V2_FLAGS.raw,
  };

  return [
    prefixed("goridge1", { ...V1, sequenced: false }),
    prefixed("goridge2.0", { ...V2, sequenced: false }),
    prefixed("goridge2.1", { ...V2, sequenced: true }),
    prefixed("goridge2", { ...V2, sequenced: true }),
    goridge("goridge3", {}, [...V3_FORMAT_FLAGS.keys()], (options) => new V3Wire(options)),
  ];
}
