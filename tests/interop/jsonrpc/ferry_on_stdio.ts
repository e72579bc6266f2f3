import { Server } from "../../../mod.ts";

const server = new Server();
server.register({ "textDocument/hover": ({ word }) => ({ contents: `${word} 🚢` }) });
await server.serveConn({ readable: Deno.stdin.readable, writable: Deno.stdout.writable });
