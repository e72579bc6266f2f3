import { Refusal } from "./reply.ts";

/** nginx's status for a request whose client has left. It is only ever seen in logs. */
const CLIENT_LEFT = 499;
const NOTICE = "Deno.serve: request.signal aborts on successful responses";
let isNoticeMuted = false;

/**
 * Runs `work` with a signal that fires if the client leaves before `work` has settled.
 * The request's own signal will not do: it also fires after a response that went well.
 */
export async function whileClientStays<T>(
  request: Request,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  muteNotice();
  const { signal } = request;
  const departure = new AbortController();
  const leave = () => departure.abort();
  if (signal.aborted) leave();
  signal.addEventListener("abort", leave);
  try {
    return await work(departure.signal);
  } catch (error) {
    throw signal.aborted ? new Refusal(CLIENT_LEFT, "The client has left") : error;
  } finally {
    signal.removeEventListener("abort", leave);
  }
}

/** Deno warns once of that behaviour, and only a flag of the whole process could turn it off. */
function muteNotice(): void {
  if (isNoticeMuted) return;
  isNoticeMuted = true;
  const { warn } = console;
  const filter = (...items: unknown[]) => {
    if (typeof items[0] !== "string" || !items[0].startsWith(NOTICE)) warn(...items);
    else if (console.warn === filter) console.warn = warn;
  };
  console.warn = filter;
}
