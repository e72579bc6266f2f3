// A server that tells how much it holds outside the heap. Run it with --v8-flags=--expose-gc.
import { Server } from "../../../mod.ts";

const server = new Server().register({
  async *Each(items) {
    yield* items;
  },
  Weigh() {
    // The second collection finds the first one's buffers freed.
    gc(), gc();
    return Deno.memoryUsage().external;
  },
});
console.log((await server.listen("tcp://127.0.0.1:0")).address);
