import { serveObservability } from "../../addons/metrics/mod.ts";
import { dial, Server } from "../../mod.ts";
import { Pool } from "../../pool/mod.ts";
import { assert } from "../support/assert.ts";
import { peerTest } from "../support/peers.ts";

const MARKUP = `<img src=x onerror="document.title='ran'">&amp;'`;
const SCRIPT = "</td></table><script>document.title='ran'</script>\\";

async function observedServer() {
  await using stack = new AsyncDisposableStack();
  const modules = [new URL("../host/metrics/services.ts", import.meta.url)];
  const pool = stack.use(await Pool.start({ modules, numWorkers: 2 }));
  const server = stack.use(new Server());
  pool.registerOn(server);
  server.register({ [SCRIPT.replace(".", " ")]: () => 1 });
  server.register(MARKUP, { Idle() {} });
  const pools = () => ({ [MARKUP]: pool });
  const { address } = stack.use(
    await serveObservability({ address: "127.0.0.1:0", server, pools, debugPage: true }),
  );
  const client = stack.use(await dial((await server.listen("tcp://127.0.0.1:0")).address));
  for (let n = 0; n < 3; n++) await client.call("Shop.Price", n);
  await assert.rejects(client.call("Shop.Missing"));
  await client.call(SCRIPT.replace(".", " "));
  return Object.assign(stack.move(), { address, pool });
}

async function renderedDom(url: string) {
  const profile = await Deno.makeTempDir();
  const args = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    `--user-data-dir=${profile}`,
    ...(Deno.uid() === 0 ? ["--no-sandbox"] : []),
    "--dump-dom",
    url,
  ];
  const { success, stdout, stderr } = await new Deno.Command("chromium", { args }).output();
  await Deno.remove(profile, { recursive: true });
  assert.ok(success, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout);
}

peerTest("a browser shows the debug page's names as text", ["chromium"], async () => {
  await using observed = await observedServer();
  const dom = await renderedDom(`${observed.address}/debug`);
  const elements = new Set([...dom.matchAll(/<([a-z]\w*)/g)].map((match) => match[1]));
  assert.equal(
    [...elements].sort().join(" "),
    "a body div h1 h2 head html meta p small style table tbody td th title tr",
  );
  const shown = dom.replace(/<[^>]*>/g, " ").replace(/\s+/g, " ")
    .replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
  const workers = (await observed.pool.workers()).map(({ pid, jobs }) => `${pid} ready ${jobs}`);
  for (
    const text of [
      "Connections: 1",
      "Service Shop",
      "List 0 0 –",
      "Missing 1 1 not_found",
      "Price 3 0",
      `Service ${MARKUP}`,
      `Pool ${MARKUP}`,
      `${SCRIPT.replace(".", " ")} 1 0`,
      "3 completed",
      ...workers,
    ]
  ) assert.ok(shown.includes(text), `${text} is not in ${shown}`);
  assert.match(dom, /<title>Ferry<\/title>/);
});
