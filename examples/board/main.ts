// A notice board: deno run -A examples/board/main.ts [PORT [ORIGIN]]
// ORIGIN is the address that browsers see, if a proxy stands in front.
import { fileURLToPath } from "node:url";
import { Server } from "@ferry/rpc";
import { Board } from "./service.ts";

const here = (name: string) => fileURLToPath(import.meta.resolve(name));

const bundler = await new Deno.Command(Deno.execPath(), {
  args: ["bundle", "--quiet", "--minify", "--platform=browser", here("./page.ts")],
  stderr: "inherit",
}).output();
if (!bundler.success) Deno.exit(1);

const files = new Map([
  ["/", { type: "text/html", body: await Deno.readFile(here("./index.html")) }],
  ["/page.js", { type: "text/javascript", body: bundler.stdout }],
]);

const site = Deno.serve({
  hostname: "127.0.0.1",
  port: Number(Deno.args[0] ?? 8000),
  onListen() {},
}, (request): Response | Promise<Response> => {
  const file = files.get(new URL(request.url).pathname);
  if (file === undefined) return server.fetch(request);
  const headers = { "content-type": file.type, "content-security-policy": "default-src 'self'" };
  return new Response(file.body, { headers });
});

const address = `http://127.0.0.1:${site.addr.port}`;
const server = new Server({ origins: [Deno.args[1] ?? address], resume: 60_000 });
server.register("Board", Board);
console.log(`The board is at ${address}`);
