// oRPC with no validation, as the others have none.
import { createORPCClient } from "@orpc/client";
import { RPCLink } from "@orpc/client/websocket";
import { os, type RouterClient, type } from "@orpc/server";
import { RPCHandler } from "@orpc/server/websocket";
import { type Args, type Contender, handlers, type Payload } from "../contender.ts";
import { connect, listen } from "../websockets.ts";

const router = {
  multiply: os.input(type<Args>()).handler(({ input }) => handlers.multiply(input)),
  echo: os.input(type<Payload>()).handler(({ input }) => input),
};

export default {
  prefersText: true,
  serve() {
    const handler = new RPCHandler(router);
    return listen((socket) => handler.upgrade(socket));
  },
  async connect(port) {
    const link = new RPCLink({ websocket: await connect(port) });
    const { multiply, echo }: RouterClient<typeof router> = createORPCClient(link);
    return { multiply, echo };
  },
} satisfies Contender;
