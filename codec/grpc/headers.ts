// What gRPC says in headers and trailers: the deadline, and how a call ended.
import { quote } from "../../base/printable.ts";
import { ERROR_CODES, RpcError } from "../../base/rpc_error.ts";

const UNITS = { n: 1e-6, u: 1e-3, m: 1, S: 1000, M: 60_000, H: 3_600_000 };
const MOST_DIGITS = 99_999_999;

/** The milliseconds in a `grpc-timeout`. */
export function parseTimeout(text: string): number {
  const match = /^(\d{1,8})([numSMH])$/.exec(text);
  if (match) return Number(match[1]) * UNITS[match[2] as keyof typeof UNITS];
  const message = `grpc-timeout must be up to 8 digits and a unit, not ${quote(text)}`;
  throw new RpcError("internal", message);
}

export function formatTimeout(milliseconds: number): string {
  for (const unit of ["m", "S", "M", "H"] as const) {
    const count = Math.ceil(milliseconds / UNITS[unit]);
    if (count <= MOST_DIGITS) return count + unit;
  }
  return `${MOST_DIGITS}H`;
}

/** Many clients drop a call whose trailers pass 8 KiB, and the code would be lost with them. */
const LONGEST_MESSAGE = 2048;
const LONGEST_DETAILS = 4096;

/**
 * The trailers that end a call. `status` is its encoded `google.rpc.Status`, if it has details.
 * Other clients ignore the two lines that Ferry adds.
 */
export function statusLines(
  error?: RpcError,
  status?: Uint8Array,
  unstarted = false,
): [string, string][] {
  if (error === undefined) return [["grpc-status", "0"]];
  const lines: [string, string][] = [
    ["grpc-status", String(ERROR_CODES.indexOf(error.code) + 1 || 2)],
    ["grpc-message", percentEncode(String(error.message))],
  ];
  if (status && status.length <= LONGEST_DETAILS) {
    lines.push(["grpc-status-details-bin", status.toBase64({ omitPadding: true })]);
  }
  if (error.reason !== undefined) lines.push(["ferry-reason", percentEncode(error.reason)]);
  if (unstarted) lines.push(["ferry-unstarted", "1"]);
  return lines;
}

/** The reverse: `undefined` for success. `dataOf` reads an encoded `google.rpc.Status`. */
export function errorOfStatus(
  line: (name: string) => string | undefined,
  dataOf: (status: Uint8Array) => unknown,
): RpcError | undefined {
  const number = line("grpc-status");
  if (number === "0") return undefined;
  if (number === undefined) return new RpcError("internal", "The response has no grpc-status");
  const code = (/^\d+$/.test(number) && ERROR_CODES[Number(number) - 1]) || "unknown";
  const [details, reason] = [line("grpc-status-details-bin"), line("ferry-reason")];
  let data;
  try {
    data = details === undefined ? undefined : dataOf(Uint8Array.fromBase64(details));
  } catch {
    // The code and the message are worth having without them.
  }
  const message = percentDecode(line("grpc-message") ?? "");
  return new RpcError(code, message, { data, reason: reason && percentDecode(reason) });
}

function percentEncode(text: string): string {
  let encoded = "";
  for (const letter of text.slice(0, LONGEST_MESSAGE).toWellFormed()) {
    const piece = /[ -$&-~]/.test(letter) ? letter : encodeURIComponent(letter);
    if (encoded.length + piece.length > LONGEST_MESSAGE) break;
    encoded += piece;
  }
  // HTTP/2 allows no space at either end of a value.
  return encoded.replace(/^ | $/g, "%20");
}

/** A broken escape stays as it is. */
function percentDecode(text: string): string {
  return text.replace(
    /(%[\da-f]{2})+/gi,
    (run) =>
      new TextDecoder("utf-8", { ignoreBOM: true }).decode(
        Uint8Array.fromHex(run.replaceAll("%", "")),
      ),
  );
}
