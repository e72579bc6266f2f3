// `Deno.serve` makes a request's signal and its stream only when they are read, and each costs more
// than a small call. Nothing public tells its requests from others. If these private names change,
// every request takes the ordinary way.
type Insides = Record<symbol, { onCancel?: unknown } | undefined>;

const keys = Object.getOwnPropertySymbols(new Request("http://localhost/"));
const INNER = keys.find((key) => key.description === "request");
const SIGNAL = keys.find((key) => key.description === "signalCache");

/** Whether `Deno.serve` made this very object, and so holds its body to the declared length. */
export function isServed(request: Request): boolean {
  return INNER !== undefined && (request as unknown as Insides)[INNER]?.onCancel !== undefined;
}

/** False if nobody has read the signal of a served request: it would start out as not aborted. */
export function mayBeAborted(request: Request): boolean {
  return SIGNAL === undefined || !isServed(request) ||
    (request as unknown as Insides)[SIGNAL] !== undefined;
}
