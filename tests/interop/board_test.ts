import { createHash } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { assert } from "../support/assert.ts";
import { openBrowser } from "../support/browser.ts";
import { projectPath, spawnDeno } from "../support/cli.ts";
import { peerTest } from "../support/peers.ts";
import { dial } from "../../mod.ts";
import { tempFolder } from "../support/temp_folder.ts";

/** A loopback proxy that goes down once it has carried `room` more bytes from its clients. */
async function openProxy() {
  const sockets = new Set();
  const listener = createServer((near) => {
    if (proxy.room <= 0) return near.destroy();
    const far = connect(proxy.targetPort, "127.0.0.1");
    for (const [from, to] of [[near, far], [far, near]]) {
      sockets.add(from);
      from.on("error", () => {}).on("close", () => to.destroy()).pipe(to);
    }
    near.on("data", ({ length }) => (proxy.room -= length) <= 0 && cut());
  });
  const cut = () => sockets.forEach((socket) => socket.destroy());
  await once(listener.listen(0, "127.0.0.1"), "listening");
  const proxy = {
    origin: `http://127.0.0.1:${listener.address().port}`,
    targetPort: 0,
    room: Infinity,
    async [Symbol.asyncDispose]() {
      cut();
      await once(listener.close(), "close");
    },
  };
  return proxy;
}

async function startBoard(origin) {
  const command = ["run", "-A", projectPath("examples/board/main.ts"), "0", origin];
  const child = spawnDeno(command, { stderr: "inherit" });
  const output = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  const address = (await output.read()).value.trim().split(" ").at(-1);
  return {
    address,
    async [Symbol.asyncDispose]() {
      child.kill();
      await Promise.all([child.status, output.cancel()]);
    },
  };
}

peerTest("the board loses nothing when its connection is cut", ["chromium"], async () => {
  using folder = tempFolder();
  const file = Uint8Array.from({ length: 4 << 20 }, (_, i) => i % 251);
  Deno.writeFileSync(folder.file("upload"), file);
  await using proxy = await openProxy();
  await using board = await startBoard(proxy.origin);
  proxy.targetPort = Number(new URL(board.address).port);
  await using browser = await openBrowser();
  const { page, problems } = browser;
  const shows = (selector, text) => page.waitForSelector(`${selector}::-p-text(${text})`);
  const post = async (text) => {
    await page.type("#text", text);
    await page.click("button");
  };

  await page.goto(proxy.origin);
  await shows("#state", "connected");
  await post(" ");
  await shows("#problem", "Too small");
  await post("<b>before</b>");
  await shows("li", "before");

  proxy.room = file.length / 3;
  await (await page.$("#file")).uploadFile(folder.file("upload"));
  await shows("#state", "reconnecting");
  const progress = await page.$eval("progress", ({ value }) => value);
  assert.ok(progress > 0 && progress < 1, `The cut came at ${progress} of the upload`);
  await using neighbour = await dial(`${board.address.replace("http", "ws")}/rpc`);
  await neighbour.call("Board.Post", { text: "from a neighbour" });
  await post("during");
  proxy.room = Infinity;

  await shows("li", "SHA-256");
  const digest = createHash("sha256").update(file).digest("hex");
  const notes = await page.$$eval("li", (items) => items.map((item) => item.textContent));
  assert.deepEqual(notes.reverse(), [
    "<b>before</b>",
    "from a neighbour",
    "during",
    `A file of ${file.length} bytes, with the SHA-256 ${digest}`,
  ]);
  const textOf = (selector) => page.$eval(selector, ({ textContent }) => textContent);
  assert.deepEqual([await textOf("#state"), await textOf("#problem")], ["connected", ""]);
  assert.deepEqual(problems, []);
});
