import { ERROR_CODES, RpcError } from "../../../base/rpc_error.ts";
import type { Hello, PeerLimits } from "../../message.ts";
import { DEFAULT_PEER_LIMITS } from "../../peer_limits.ts";
import { MAGIC_NUMBER, type OptionLine, showOption } from "../option_line.ts";
import { type Agreement, VERSION } from "./layout.ts";

const LIMIT_KEYS: [keyof PeerLimits, string][] = [
  ["maxMessageBytes", "MaxMessageBytes"],
  ["maxCallsInFlight", "MaxCallsInFlight"],
  ["maxBytesInFlight", "MaxBytesInFlight"],
];

/** The client's line. Limits at their defaults are left out. */
export function offer(
  { limits = {}, token }: Hello,
  formatName: string,
  offered: Agreement,
): Record<string, unknown> {
  const stated = LIMIT_KEYS.filter(([name]) => limits[name] !== DEFAULT_PEER_LIMITS[name]);
  return {
    MagicNumber: MAGIC_NUMBER,
    CodecType: `application/${formatName}`,
    Version: VERSION,
    ...Object.fromEntries(stated.map(([name, key]) => [key, limits[name]])),
    ...spell(offered),
    Token: token,
  };
}

/** The server's line, when it accepts. */
export function acceptance({ limits = {} }: Hello, agreed: Agreement): Record<string, unknown> {
  return {
    Version: VERSION,
    ...Object.fromEntries(LIMIT_KEYS.map(([name, key]) => [key, limits[name]])),
    ...spell(agreed),
  };
}

function spell({ exact, reasons }: Agreement): Record<string, true | undefined> {
  return { Exact: exact || undefined, Reasons: reasons || undefined };
}

/** What the peer's line and this side both understand. */
export function agree(line: OptionLine, ours: Agreement): Agreement {
  return {
    exact: ours.exact && line.get("exact") === true,
    reasons: ours.reasons && line.get("reasons") === true,
  };
}

export function readOffer(line: OptionLine): Hello {
  const version = line.get("version");
  if (version !== VERSION) {
    const message = `Unknown protocol version ${
      showOption(version)
    }: this server speaks ${VERSION}`;
    throw new RpcError("unimplemented", message);
  }
  const token = line.get("token") ?? undefined;
  if (token !== undefined && typeof token !== "string") {
    throw new RpcError("invalid_argument", "The handshake's Token must be a string");
  }
  return { kind: "hello", limits: readLimits(line), token };
}

export function readAnswer(line: OptionLine): Hello {
  const refusal = line.get("error");
  if (!refusal) return { kind: "hello", limits: readLimits(line) };
  const code = ERROR_CODES.find((known) => known === line.get("code")) ?? "unavailable";
  const reason = typeof refusal === "string" ? refusal : showOption(refusal);
  return { kind: "hello", error: new RpcError(code, `The server refused: ${reason}`) };
}

function readLimits(line: OptionLine): PeerLimits {
  const limits = { ...DEFAULT_PEER_LIMITS };
  for (const [name, key] of LIMIT_KEYS) {
    const value = line.get(key.toLowerCase()) ?? limits[name];
    if (!Number.isSafeInteger(value) || (value as number) < 1) {
      const message = `The handshake's ${key} must be a positive integer, not ${showOption(value)}`;
      throw new RpcError("invalid_argument", message);
    }
    limits[name] = value as number;
  }
  return limits;
}
