import http2 from "node:http2";
import type { AddressInfo, Server } from "node:net";
import { fileURLToPath } from "node:url";
import { loadProto } from "../../../grpc/mod.ts";
import { guardSession } from "../../../transport/http/http2_guard.ts";

// Without Ferry's guard, the GOAWAY that ends a round can end a peer's process.
const { createServer } = http2;
http2.createServer = ((...args: []) => createServer(...args).on("session", guardSession)) as never;

export const FILE = fileURLToPath(import.meta.resolve("../arith.proto"));
export const proto = await loadProto(FILE);

export interface Pair {
  a: number;
  b: number;
}

export const multiply = ({ a, b }: Pair) => ({ value: a * b });

export function listen(server: Server): void {
  server.listen(0, "127.0.0.1", () => console.log(String((server.address() as AddressInfo).port)));
}
