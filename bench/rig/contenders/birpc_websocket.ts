// birpc as its manual sets it up for a WebSocket, with no timer for each call.
import { createBirpc } from "birpc";
import { type Contender, handlers } from "../contender.ts";
import { connect, listen } from "../websockets.ts";

function open(socket: WebSocket) {
  return createBirpc<typeof handlers, typeof handlers>(handlers, {
    post: (text) => socket.send(text),
    on: (listener) => socket.onmessage = ({ data }) => listener(data),
    serialize: JSON.stringify,
    deserialize: JSON.parse,
    timeout: -1,
  });
}

export default {
  prefersText: true,
  serve: () => listen(open),
  async connect(port) {
    const { multiply, echo } = open(await connect(port));
    return { multiply, echo };
  },
} satisfies Contender;
