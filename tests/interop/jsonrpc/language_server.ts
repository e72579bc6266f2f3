// A server of vscode-jsonrpc's own, on its standard streams.
import process from "node:process";
import { createMessageConnection, ResponseError } from "../../packages/vscode_jsonrpc.ts";

const connection = createMessageConnection(process.stdin, process.stdout);
connection.onRequest("textDocument/hover", ({ word }) => ({ contents: `${word} 🚢` }));
connection.onRequest("subtract", (a, b) => a - b);
connection.onRequest("fail", () => new ResponseError(-32803, "no luck", { line: 3 }));
connection.onRequest("stop", () => new ResponseError(-32802, "gave up"));
connection.onRequest("ask", (value) => connection.sendRequest("double", value));
connection.onRequest("hang", (_, token) =>
  new Promise((resolve) => {
    token.onCancellationRequested(() => resolve(connection.sendNotification("cancelled")));
    connection.sendNotification("started");
  }));
connection.listen();
