/** The flags of Goridge 1. A payload without `raw` is JSON. */
export const V1_FLAGS = { close: 0x01, empty: 0x10, raw: 0x20, error: 0x40 } as const;

/** The flags of Goridge 2, with either prefix. A payload without `raw` is JSON. */
export const V2_FLAGS = { empty: 0x02, raw: 0x04, error: 0x08, control: 0x10 } as const;

/** The flags of Goridge 3. */
export const V3_FLAGS = {
  control: 0x01,
  raw: 0x04,
  json: 0x08,
  msgpack: 0x10,
  gob: 0x20,
  error: 0x40,
  protobuf: 0x80,
} as const;

/** The stream bits of Goridge 3. */
export const STREAM_BITS = { more: 0x01, stop: 0x02, ping: 0x04, pong: 0x08 } as const;
