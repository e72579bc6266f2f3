import type { PeerLimits } from "./message.ts";

/** What a side allows when its handshake does not say. */
export const DEFAULT_PEER_LIMITS: PeerLimits = {
  maxMessageBytes: 64 * 1024 * 1024,
  maxCallsInFlight: 4096,
  maxBytesInFlight: 64 * 1024 * 1024,
};
