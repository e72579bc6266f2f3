// The flags that serve, call and list share.
import { parseDuration } from "../base/duration.ts";
import { quote } from "../base/printable.ts";
import { messageOf } from "../base/rpc_error.ts";
import { encodingOf } from "../base/text_encoding.ts";
import { parseAddress } from "../transport/net/address.ts";
import type { TlsOptions } from "../transport/net/tls.ts";
import {
  checkWire,
  DIALABLE,
  resolveSettings,
  settingsFrom,
  type WireChoice,
} from "../transport/settings.ts";
import { UsageError } from "./command.ts";

export const CONNECTION_FLAGS = {
  protocol: { type: "string" },
  format: { type: "string" },
  "token-file": { type: "string" },
  "tls-cert": { type: "string" },
  "tls-key": { type: "string" },
  "tls-ca": { type: "string" },
} as const;

export type ConnectionFlags = { readonly [Name in keyof typeof CONNECTION_FLAGS]?: string };

/** Turns a refusal of something that the user typed into a usage error. */
export function asUsage<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

/** An address as typed, where a bare port or an empty host means loopback. */
export function addressOf(text: string): string {
  const address = text.replace(/^((?:tcp|tls):\/\/)?:?(\d+)$/, "$1127.0.0.1:$2");
  asUsage(() => parseAddress(address));
  return address;
}

export function wireOf(
  { protocol, format }: ConnectionFlags,
  role: "client" | "server",
): WireChoice {
  const wire = { protocol, format };
  asUsage(() =>
    checkWire(role === "client" ? settingsFrom(DIALABLE, wire, 0) : resolveSettings(wire, 0), role)
  );
  return wire;
}

export function durationOf(flag: string, text: string): number {
  const duration = parseDuration(text);
  if (duration !== undefined) return duration;
  throw new UsageError(
    `${flag} takes a duration with its unit, such as 2s or 500ms, not ${quote(text)}`,
  );
}

/** The token from `--token-file` or FERRY_TOKEN. Never from a flag, which `ps` would show. */
export function tokenOf(flags: ConnectionFlags): string | undefined {
  const file = flags["token-file"];
  const token = (file === undefined ? Deno.env.get("FERRY_TOKEN") : readText(file))?.trim();
  if (token !== "") return token;
  // An empty token would leave a server open that its owner believes to be closed.
  throw new Error(`${file === undefined ? "FERRY_TOKEN" : `The token file ${file}`} is empty`);
}

export function tlsOf(flags: ConnectionFlags): TlsOptions | undefined {
  const [cert, key, ca] = [flags["tls-cert"], flags["tls-key"], flags["tls-ca"]]
    .map((file) => file === undefined ? undefined : readText(file));
  if ((cert === undefined) !== (key === undefined)) {
    throw new UsageError("--tls-cert and --tls-key go together");
  }
  return cert === undefined && ca === undefined ? undefined : { cert, key, ca };
}

/** Reads a small text file, in UTF-8 or UTF-16. */
function readText(file: string): string {
  try {
    const bytes = Deno.readFileSync(file);
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new Error(`Cannot read ${file}: ${messageOf(cause)}`, { cause });
  }
}
