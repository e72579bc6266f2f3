// The same scenarios in Chromium, Node and Bun, against a server in this process.
import * as codec from "../../codec/mod.ts";
import { assert } from "../support/assert.ts";
import { openBrowser } from "../support/browser.ts";
import { bundle } from "../support/bundle.ts";
import { authority } from "../support/certificates.ts";
import { peerTest } from "../support/peers.ts";
import { serve } from "../support/rpc.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { codecs } from "./clients/scenarios.mjs";
import { expectedOver, Shop } from "./clients/services.ts";

const authenticate = ({ token }) => token;
const as = (scheme, address) => address.replace(/^\w+/, scheme);

let bundling;
const modules = () =>
  bundling ??= (async () => ({
    "scenarios.mjs": Deno.readTextFileSync(new URL("clients/scenarios.mjs", import.meta.url)),
    "client.mjs": await bundle("dial/mod.ts"),
    "codec.mjs": await bundle("codec/mod.ts"),
    "main.mjs": await bundle("mod.ts", []),
  }))();

/** A program that gives `report` the outcome of one scenario with one entry. */
const programOf = (scenario, entry, args, report) => `
  import * as entry from "./${entry}.mjs";
  import { ${scenario} } from "./scenarios.mjs";
  ${report}(JSON.stringify(await ${scenario}(entry, ...${JSON.stringify(args)})));`;

for (const runtime of ["node", "bun"]) {
  peerTest(`the client and the formats work in ${runtime}`, [runtime], async (t) => {
    using folder = tempFolder();
    for (const [name, code] of Object.entries(await modules())) {
      Deno.writeTextFileSync(folder.file(name), code);
    }
    const run = async (scenario, entry, args = [], flags = []) => {
      Deno.writeTextFileSync(
        folder.file("run.mjs"),
        programOf(scenario, entry, args, "console.log"),
      );
      // It must end by itself: a closed client keeps no process alive.
      const { code, stdout, stderr } = await new Deno.Command(runtime, {
        args: [...flags, folder.file("run.mjs")],
        signal: AbortSignal.timeout(120_000),
      }).output();
      assert.equal(code, 0, new TextDecoder().decode(stderr));
      return JSON.parse(new TextDecoder().decode(stdout));
    };

    const { ca, issue } = await authority();
    await using served = await serve({ Shop }, { authenticate });
    const secure = await served.server.listen("tls://127.0.0.1:0", { tls: await issue("shop") });
    const local = await served.server.listen(`unix://${folder.file("shop.sock")}`);
    for (
      const [entry, address, options = {}] of [
        ["main", served.address],
        ["main", secure.address, { tls: { ca } }],
        ["main", local.address],
        ["main", as("ws", served.address)],
        ["main", as("wss", secure.address), { tls: { ca } }],
        ["main", as("http", served.address)],
        ["client", as("ws", served.address)],
        ["client", as("http", served.address)],
      ]
    ) {
      await t.step(`${entry} over ${address.split(":")[0]}`, async () => {
        // Node 20 has a WebSocket of its own only with this flag.
        const flags = runtime === "node" && entry === "client" ? ["--experimental-websocket"] : [];
        assert.deepEqual(
          await run("calls", entry, [address, options], flags),
          expectedOver(address),
        );
      });
    }
    await t.step("formats give Deno's bytes and values", async () => {
      assert.deepEqual(await run("codecs", "codec"), await codecs(codec));
    });
  });
}

/** Takes from Chromium what Safari, or an older browser, does not have. */
const FORGET_NEW_BUILT_INS = `
  delete globalThis.Temporal; delete globalThis.Float16Array; delete Math.f16round;
  delete DataView.prototype.getFloat16; delete DataView.prototype.setFloat16;
  delete Uint8Array.fromBase64; delete Uint8Array.prototype.toBase64;
  delete Uint8Array.fromHex; delete Uint8Array.prototype.toHex;
  delete Promise.withResolvers; delete Promise.try; delete Array.fromAsync; delete Error.isError;
  delete ReadableStream.from; delete ReadableStream.prototype[Symbol.asyncIterator];
  const { dispose, asyncDispose, ...symbols } = Object.getOwnPropertyDescriptors(Symbol);
  const make = Symbol;
  globalThis.Symbol = Object.defineProperties((name) => make(name), symbols);`;

peerTest("the client and the formats work in Chromium, with no eval", ["chromium"], async (t) => {
  const files = { ...await modules(), "": `<script type="module" src="run.mjs"></script>` };
  const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
  await using site = Deno.serve(options, ({ url }) => {
    const name = new URL(url).pathname.slice(1);
    return new Response(files[name], {
      headers: {
        "content-type": name === "" ? "text/html" : "text/javascript",
        "content-security-policy": "script-src 'self'",
        "cache-control": "no-store",
      },
    });
  });
  const origin = `http://127.0.0.1:${site.addr.port}`;
  await using served = await serve({ Shop }, { authenticate, origins: [origin] });
  await using browser = await openBrowser();
  const { page, problems } = browser;
  let outcome;
  await page.exposeFunction("report", (json) => outcome.resolve(JSON.parse(json)));
  page.on("pageerror", (error) => outcome.reject(error));
  const run = async (scenario, entry, args = []) => {
    outcome = Promise.withResolvers();
    problems.length = 0;
    files["run.mjs"] = programOf(scenario, entry, args, "report");
    return (await Promise.all([outcome.promise, page.goto(origin)]))[0];
  };

  /** Reports come late, but in order: one more violation shows that all are in. */
  const problemsSoFar = async () => {
    await page.evaluate(`new Promise((resolve) => {
      addEventListener("securitypolicyviolation", (event) => event.blockedURI === "inline" && resolve());
      document.head.append(Object.assign(document.createElement("script"), { text: "0" }));
    })`);
    assert.equal(problems.pop(), "violation: script-src-elem inline");
    return problems;
  };

  await t.step("a page whose timers are held back outlasts the server's heartbeat", async () => {
    const heartbeat = 4000;
    const { address } = await served.server.listen("tcp://127.0.0.1:0", { heartbeat });
    const seen = await run("withoutTimers", "client", [as("ws", address), 1.5 * heartbeat]);
    assert.deepEqual(seen, ["awake", 8 << 20]);
  });

  for (const kind of ["as it is", "without its newer built-ins"]) {
    if (kind !== "as it is") await page.evaluateOnNewDocument(`{${FORGET_NEW_BUILT_INS}}`);
    for (const scheme of ["ws", "http"]) {
      await t.step(`${kind}, over ${scheme}`, async () => {
        const address = as(scheme, served.address);
        assert.deepEqual(await run("calls", "client", [address]), expectedOver(address));
        assert.deepEqual(await problemsSoFar(), []);
      });
    }
    await t.step(`${kind}, formats give Deno's bytes and values`, async () => {
      assert.deepEqual(await run("codecs", "codec"), await codecs(codec));
      assert.deepEqual(await problemsSoFar(), []);
    });
  }
});
