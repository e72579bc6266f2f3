import { dial } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { peerTest } from "../support/peers.ts";
import { reader } from "./guide.ts";

const APP = `export const App = {
  Size: (text) => text.length,
  async *Ticks() { yield 1; await new Promise(() => {}); },
};`;
const NGINX = `pid nginx.pid; master_process off; events {}
  http {
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    include ferry.conf;
  }`;

peerTest("the manual's nginx carries HTTP, WebSocket and gRPC", ["nginx"], async () => {
  using you = reader();
  await you.follow("docs/production.md");
  Deno.writeTextFileSync(`${you.cwd}/app.ts`, APP);
  Deno.writeTextFileSync(`${you.cwd}/nginx.conf`, NGINX);
  await you.paste(`ferry serve app.ts &
    nginx -p "$PWD" -e stderr -c nginx.conf -g 'daemon off;' &
    ferry list ws://127.0.0.1:8080 --wait 1m`);
  for (const scheme of ["ws", "http"]) {
    await using client = await dial(you.local(`${scheme}://127.0.0.1:8080`));
    assert.equal(await client.call("App.Size", "x".repeat(2 << 20)), 2 << 20);
    const ticks = await client.service("App").Ticks();
    assert.deepEqual(await ticks.next(), { done: false, value: 1 });
    await ticks.return();
  }
  await using grpc = await dial(you.local("127.0.0.1:8443"), { protocol: "grpc" });
  assert.deepEqual(await grpc.call("Health.Check", {}), { status: "SERVING" });
});
