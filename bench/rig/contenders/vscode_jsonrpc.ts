// With a reader and writer over batched frames, which is quicker than its own socket classes.
import {
  AbstractMessageReader,
  AbstractMessageWriter,
  createMessageConnection,
  type DataCallback,
  type Message,
} from "vscode-jsonrpc/node";
import { type Contender, handlers } from "../contender.ts";
import { connect, framedText, listen } from "../framing.ts";

function open(socket: Deno.TcpConn) {
  let receive: DataCallback;
  const send = framedText(socket, (text) => receive(JSON.parse(text)));
  class Reader extends AbstractMessageReader {
    listen(callback: DataCallback) {
      receive = callback;
      return { dispose() {} };
    }
  }
  class Writer extends AbstractMessageWriter {
    write = (message: Message) => Promise.resolve(send(JSON.stringify(message)));
    end() {}
  }
  const connection = createMessageConnection(new Reader(), new Writer());
  connection.onRequest("multiply", handlers.multiply);
  connection.onRequest("echo", (text: string) => text);
  connection.listen();
  return connection;
}

export default {
  prefersText: true,
  serve: () => listen(open),
  async connect(port) {
    const connection = open(await connect(port));
    return {
      multiply: (args) => connection.sendRequest("multiply", args),
      echo: (payload) => connection.sendRequest("echo", payload),
    };
  },
} satisfies Contender;
