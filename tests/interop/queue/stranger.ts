// Another program on the same NATS server: an operator's tool, or a producer in any language.
import { Buffer } from "node:buffer";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { assert } from "../../support/assert.ts";

export async function connectStranger(servers: string | string[]) {
  const connection = await connect({ servers, reconnectTimeWait: 50, maxReconnectAttempts: -1 });
  const { streams, consumers } = await jetstreamManager(connection, { timeout: 30_000 });
  return {
    streams,
    consumers,
    request: (subject: string, body: object) =>
      connection.request(subject, JSON.stringify(body), { timeout: 30_000 }),
    /** Stores a message whose header block is `head`, byte for byte. */
    async publish(subject: string, head: string | Uint8Array, body: string | Uint8Array = "") {
      const headers = head.length === 0 ? undefined : { encode: () => Buffer.from(head) };
      const receipt = await connection.request(subject, body, { headers, timeout: 30_000 });
      assert.equal(receipt.json().error, undefined);
    },
    [Symbol.asyncDispose]: () => connection.close(),
  };
}

export const headOf = (...lines: string[]) => ["NATS/1.0", ...lines, "", ""].join("\r\n");
