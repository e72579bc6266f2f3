import { assert } from "../support/assert.ts";
import { openBrowser } from "../support/browser.ts";
import { peerTest } from "../support/peers.ts";
import { reader } from "./guide.ts";

const numbersIn = (text) => text.match(/\d+/g);

peerTest("the README's first screen works as pasted", ["curl", "grpcurl", "chromium"], async () => {
  using you = reader();
  const [printed] = await you.follow("README.md");
  assert.deepEqual(numbersIn(printed), ["42", "42", "42", "42"]);
  await you.compiles("client.ts");

  const script = await you.paste("deno bundle --platform=browser client.ts");
  await using site = Deno.serve(
    { hostname: "127.0.0.1", port: Number(you.local("8000")), onListen() {} },
    () => new Response("<!doctype html>", { headers: { "content-type": "text/html" } }),
  );
  await using browser = await openBrowser();
  await browser.page.goto(`http://127.0.0.1:${site.addr.port}`);
  const logged = new Promise((resolve, reject) =>
    browser.page.once("console", resolve).once("pageerror", reject)
  );
  await browser.page.addScriptTag({ type: "module", content: script });
  assert.equal((await logged).text(), "42");
});

Deno.test("Getting started works as pasted", async () => {
  using you = reader();
  const printed = await you.follow("docs/getting-started.md");
  assert.equal(printed.join("").match(/Hello, Ada/g).length, 2);
  await you.compiles("main.ts");
});

peerTest("the guide to a web application ends in a page that counts", ["chromium"], async () => {
  using you = reader();
  await you.follow("docs/guides/web-application.md");
  await you.compiles("main.ts");
  await you.compiles("page.ts");
  await using browser = await openBrowser();
  const other = await browser.page.browser().newPage();
  const tabs = [other, browser.page];
  const show = async (text) => {
    for (const tab of tabs) {
      await tab.bringToFront();
      await tab.waitForSelector(`button::-p-text(${text})`);
    }
  };
  for (const tab of tabs) await tab.goto(you.local("http://127.0.0.1:8000"));
  await show("41 clicks");
  await browser.page.click("button");
  await show("42 clicks");
  assert.deepEqual(browser.problems, []);
});

const CALLERS = ["curl", "grpcurl", "go", "python3", "php"];

peerTest("in the guide to other languages, each caller prints 42", CALLERS, async () => {
  using you = reader();
  const printed = await you.follow("docs/guides/other-languages.md");
  assert.deepEqual(printed.map(numbersIn), Array(1 + CALLERS.length).fill(["42"]));
  assert.match(await you.paste("cat stock.proto"), /rpc Check\(Query\) returns \(Level\)/);
});

peerTest("the guide from RoadRunner replaces a site's workers", ["php", "curl"], async () => {
  using you = reader();
  const [copy, ...steps] = you.commandsOf("docs/guides/from-roadrunner.md");
  await you.paste(copy);
  const file = `${you.cwd}/.rr.yaml`;
  Deno.writeTextFileSync(file, you.local(Deno.readTextFileSync(file)));
  const [config, first, rest] = await Array.fromAsync(steps, you.paste);
  assert.equal(JSON.parse(config).server.command, "php worker.php");
  const { pid } = JSON.parse(first);
  assert.match(rest, new RegExp(`^\\W*${pid} .*Hello, Ada.*of the worker (?!${pid})\\d+`, "ms"));
});

peerTest("the commands of the page on HTTP work as pasted", ["curl"], async () => {
  using you = reader();
  const [call, stream, jsonRpc] = await you.follow("docs/web.md");
  assert.match(call, /\n42$/);
  assert.deepEqual(numbersIn(stream), ["1", "2", "3"]);
  assert.equal(JSON.parse(jsonRpc).result, 42);
});

peerTest("the commands of the page on gRPC work as pasted", ["grpcurl"], async () => {
  using you = reader();
  const [served, called] = await you.follow("docs/grpc.md");
  assert.match(served, /"grams": "500"/);
  assert.match(called, /"grams":"3".*"grams":"500"/s);
});
