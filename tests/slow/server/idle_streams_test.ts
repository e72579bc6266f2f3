import { gzipSync } from "node:zlib";
import { COMPRESSED, enveloped } from "../../../codec/protocols/connect/envelope.ts";
import { dial } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { projectPath } from "../../support/cli.ts";
import { RawPeer, utf8 } from "../../support/raw_peer.ts";

const MiB = 1024 * 1024;
const HEAD = utf8(
  "POST /Each HTTP/1.1\r\nHost: a\r\nContent-Type: application/connect+json\r\n" +
    `Connect-Content-Encoding: gzip\r\nFerry-Argument: stream\r\nContent-Length: ${
      99 * MiB
    }\r\n\r\n`,
);

Deno.test("an idle argument stream keeps nothing of its last message", async () => {
  await using child = new Deno.Command(Deno.execPath(), {
    args: [
      "run",
      "-qA",
      "--v8-flags=--expose-gc",
      projectPath("tests/slow/server/weighed_server.ts"),
    ],
    stdout: "piped",
  }).spawn();
  let address = "";
  for await (address of child.stdout.pipeThrough(new TextDecoderStream())) break;
  address = address.trim();
  const padded = utf8(`"echo"${" ".repeat(4 * MiB)}`);
  using peers = new DisposableStack();
  for (const message of [enveloped(padded), enveloped(gzipSync(padded), COMPRESSED)]) {
    for (let i = 0; i < 8; i++) {
      const peer = peers.use(await RawPeer.connect(address));
      await peer.send(HEAD, message, [0]);
      while (!(await peer.line()).includes("echo"));
    }
  }
  await using client = await dial(address);
  const held = await client.call("Weigh");
  assert.ok(held < 16 * MiB, `${held} bytes are held`);
});
