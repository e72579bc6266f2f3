// Sends a fixed answer, with no routing and no protobuf: what node:http2 costs every server on it.
// As in Ferry, the frames of a turn leave in one write.
import { Buffer } from "node:buffer";
import { performServerHandshake, type ServerHttp2Stream } from "node:http2";
import { createServer, type Socket } from "node:net";
import { Duplex } from "node:stream";
import { setImmediate } from "node:timers";
import { guardSession } from "../../../transport/http/http2_guard.ts";
import { listen } from "./support.ts";

const ANSWER = Uint8Array.of(0, 0, 0, 0, 2, 8, 42);
const ignore = () => {};

function answer(stream: ServerHttp2Stream): void {
  stream.on("error", ignore).resume().on("end", () => {
    if (stream.closed || stream.destroyed) return;
    stream.respond({ "content-type": "application/grpc" }, { waitForTrailers: true });
    stream.once("wantTrailers", () => stream.sendTrailers({ "grpc-status": "0" })).end(ANSWER);
  });
}

function serve(socket: Socket): void {
  const frames: Uint8Array[] = [];
  const gathering = new Duplex({
    read: ignore,
    write(frame, _encoding, done) {
      if (frames.push(frame) === 1) {
        setImmediate(() => socket.write(Buffer.concat(frames.splice(0))));
      }
      done();
    },
  });
  const session = performServerHandshake(gathering).on("error", ignore).on("stream", answer);
  guardSession(session);
  socket.on("error", ignore).on("data", (bytes) => gathering.emit("data", bytes));
  socket.on("close", () => session.destroy());
}

listen(createServer({ noDelay: true }, serve));
