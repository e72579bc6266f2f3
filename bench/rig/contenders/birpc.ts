// birpc brings neither a transport nor an encoding, so it gets batched frames and msgpackr.
import { createBirpc } from "birpc";
import { Packr } from "msgpackr";
import { type Contender, handlers } from "../contender.ts";
import { connect, framed, listen } from "../framing.ts";

function open(socket: Deno.TcpConn) {
  const packr = new Packr({ useRecords: false, copyBuffers: true });
  let receive: (message: unknown) => void;
  const send = framed(socket, (frame) => receive(packr.unpack(frame)));
  return createBirpc<typeof handlers, typeof handlers>(handlers, {
    post: (message) => send(packr.pack(message)),
    on: (listener) => receive = listener,
    timeout: -1,
  });
}

export default {
  serve: () => listen(open),
  async connect(port) {
    const { multiply, echo } = open(await connect(port));
    return { multiply, echo };
  },
} satisfies Contender;
