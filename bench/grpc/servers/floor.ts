// Sends a fixed answer, with no routing and no protobuf: what node:http2 costs every server on it.
import { createServer, type ServerHttp2Stream } from "node:http2";
import { listen } from "./support.ts";

const ANSWER = Uint8Array.of(0, 0, 0, 0, 2, 8, 42);

listen(
  createServer().on("stream", (stream: ServerHttp2Stream) => {
    stream.on("error", () => {}).resume().on("end", () => {
      if (stream.closed || stream.destroyed) return;
      stream.respond({ "content-type": "application/grpc" }, { waitForTrailers: true });
      stream.once("wantTrailers", () => stream.sendTrailers({ "grpc-status": "0" })).end(ANSWER);
    });
  }),
);
