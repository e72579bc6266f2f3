import { Server } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { ferry } from "../../support/cli.ts";

Deno.test("call reads standard input in UTF-16, and refuses Latin-1 as convert does", async () => {
  await using server = new Server().register({ Echo: (value) => value });
  const { address } = await server.listen("tcp://127.0.0.1:0");
  const call = (input) => ferry(["call", address, "Echo", "-"], { input });
  const text = '{"name":"café"}';
  const marked = Buffer.from(`\ufeff${text}\r\n`, "utf16le");
  for (const input of [marked, Buffer.from(text, "utf16le").swap16()]) {
    assert.equal((await call(input)).stdout, `${text}\n`);
  }
  const { code, stdout, stderr } = await call(Buffer.from(text, "latin1"));
  assert.deepEqual([code, stdout], [2, ""]);
  assert.match(stderr, /UTF-8/);
});
