// Echoes messages through the handshake and the frames of Ferry's own port, for Autobahn's suite:
//   deno run -A tests/interop/websocket/echo_server.ts
//   wstest -m fuzzingclient -s SPEC.json   (with the printed address as the one server)
import { HttpPort } from "../../../transport/http/mod.ts";
import { BINARY, Frames, TEXT } from "../../../transport/websocket/frames.ts";
import { loadLibrary } from "../../../transport/websocket/library.ts";
import { acceptUpgrade, refuseMalformed } from "../../../transport/websocket/upgrade.ts";

const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;
const library = await loadLibrary();

async function echo(handover) {
  const messages = [];
  const onMessage = (bytes, isText) => messages.push([isText ? TEXT : BINARY, [bytes]]);
  const frames = new Frames(handover, library, MAX_MESSAGE_BYTES, onMessage);
  try {
    for (;;) {
      await frames.pump();
      for (const message of messages.splice(0)) await frames.send(...message);
    }
  } catch {
    frames.close();
  }
}

const port = await HttpPort.open("tcp://127.0.0.1:0", async (exchange) => {
  if (!refuseMalformed(exchange)) echo(await acceptUpgrade(exchange));
});
console.log(port.address.replace("tcp", "ws"));
