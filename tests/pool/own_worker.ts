import { serveWorker } from "../../pool/worker/mod.ts";

console.log("starting");
await serveWorker({ Text: { Shout: (text: string) => text.toUpperCase() }, pid: () => Deno.pid }, {
  interceptors: [async (_, next) => [await next()]],
});
