import { newWebSocketRpcSession } from "capnweb";
import type { Connection, Contender } from "../contender.ts";
import { connect, listen } from "../websockets.ts";
import { Bench } from "./capnweb.ts";

export default {
  prefersText: true,
  serve: () => listen((socket) => newWebSocketRpcSession(socket, new Bench())),
  async connect(port) {
    const bench = newWebSocketRpcSession(await connect(port)) as unknown as Connection;
    return { multiply: (args) => bench.multiply(args), echo: (payload) => bench.echo(payload) };
  },
} satisfies Contender;
