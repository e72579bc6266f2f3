import type { Http2Server } from "node:http2";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { loadProto } from "../../../grpc/mod.ts";

export const FILE = fileURLToPath(import.meta.resolve("../arith.proto"));
export const proto = await loadProto(FILE);

export interface Pair {
  a: number;
  b: number;
}

export const multiply = ({ a, b }: Pair) => ({ value: a * b });

export function listen(server: Http2Server): void {
  server.listen(0, "127.0.0.1", () => console.log(String((server.address() as AddressInfo).port)));
}
