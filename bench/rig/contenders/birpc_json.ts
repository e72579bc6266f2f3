// birpc again, with batched frames and the built-in JSON.
import { createBirpc } from "birpc";
import { type Contender, handlers } from "../contender.ts";
import { connect, framedText, listen } from "../framing.ts";

function open(socket: Deno.TcpConn) {
  let receive: (message: unknown) => void;
  const send = framedText(socket, (text) => receive(JSON.parse(text)));
  return createBirpc<typeof handlers, typeof handlers>(handlers, {
    post: (message) => send(JSON.stringify(message)),
    on: (listener) => receive = listener,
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
