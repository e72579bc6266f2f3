import { constants, type Http2Session } from "node:http2";

interface Handle {
  receive(bytes: Uint8Array): void;
  getOutgoingChunk(): Uint8Array | undefined;
  sendPending(): void;
  destroy(...details: unknown[]): void;
}

/**
 * Keeps a session from being used or freed while nghttp2 is reading for it. Deno 2.9.6 means to,
 * but does not: a peer's GOAWAY frees the session in the middle of the read, and the process dies.
 * Call it as soon as the session is connected. False if the runtime's inner parts have changed.
 */
export function guardSession(session: Http2Session): boolean {
  const key = Object.getOwnPropertySymbols(session).find((one) => one.description === "kHandle");
  const handle = key && (session as unknown as Record<symbol, Handle | undefined>)[key];
  if (handle?.receive === undefined || handle.getOutgoingChunk === undefined) return false;
  const { receive, getOutgoingChunk, destroy } = handle;
  let isReading = false;
  let destruction: unknown[] | undefined;
  handle.getOutgoingChunk = () => isReading ? undefined : getOutgoingChunk.call(handle);
  handle.destroy = (...details) => {
    if (isReading) destruction = details;
    else destroy.apply(handle, details);
  };
  const isClient = session.type === constants.NGHTTP2_SESSION_CLIENT;
  handle.receive = (bytes) => {
    // At any GOAWAY nghttp2 refuses the requests that it has not written yet, even at a mere notice.
    if (isClient) handle.sendPending();
    isReading = true;
    try {
      receive.call(handle, bytes);
    } finally {
      isReading = false;
    }
    const details = destruction;
    if (details === undefined) return;
    destruction = undefined;
    handle.sendPending();
    destroy.apply(handle, details);
  };
  return true;
}
