// A server for a process with few descriptors. It formats the stack of each failure.
import { Server } from "../../../mod.ts";

const { tls, guarded } = JSON.parse(Deno.args[0]);
const server = new Server({
  authenticate: guarded ? ({ token }) => token === "right" : undefined,
  onError: (error) => void error.stack,
});
server.register({
  Ping: () => "pong",
  Throw() {
    throw new Error("boom");
  },
});
const { address } = await server.listen(`${tls ? "tls" : "tcp"}://127.0.0.1:0`, { tls });
console.log(address);
