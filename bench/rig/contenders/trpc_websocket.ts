// tRPC with no validation, as the others have none. Its link batches the calls of one turn.
import { createTRPCClient, createWSClient, wsLink } from "@trpc/client";
import { initTRPC } from "@trpc/server";
import { applyWSSHandler } from "@trpc/server/adapters/ws";
import { type Args, type Contender, handlers } from "../contender.ts";
import { ClientWebSocket, wsServer } from "../websockets.ts";

const { router: routerOf, procedure } = initTRPC.create({ isDev: false });
const router = routerOf({
  multiply: procedure.input((args) => args as Args).query(({ input }) => handlers.multiply(input)),
  echo: procedure.input((text) => text as string).query(({ input }) => input),
});

export default {
  prefersText: true,
  async serve() {
    const { server, port } = await wsServer();
    applyWSSHandler({ wss: server, router });
    return port;
  },
  connect(port) {
    const client = createWSClient({ url: `ws://127.0.0.1:${port}`, WebSocket: ClientWebSocket });
    const { multiply, echo } = createTRPCClient<typeof router>({ links: [wsLink({ client })] });
    return Promise.resolve({
      multiply: (args) => multiply.query(args),
      echo: (payload) => echo.query(payload as string),
    });
  },
} satisfies Contender;
