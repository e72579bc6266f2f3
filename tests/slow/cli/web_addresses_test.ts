import { assert } from "../../support/assert.ts";
import { authority } from "../../support/certificates.ts";
import { ferry } from "../../support/cli.ts";
import { serve } from "../../support/rpc.ts";
import { tempFolder } from "../../support/temp_folder.ts";

const Test = {
  async *Who(greeting, { peer }) {
    yield greeting;
    yield peer.identity;
  },
};

Deno.test("ferry call and ferry list take WebSocket and HTTP addresses", async () => {
  using folder = tempFolder();
  const { ca, issue } = await authority();
  const tlsFlags = Object.entries({ ca, ...await issue("ann") }).flatMap(([name, text]) => {
    Deno.writeTextFileSync(folder.file(name), text);
    return [`--tls-${name}`, folder.file(name)];
  });
  const authenticate = ({ token, certificate }) => `${token} ${certificate?.subject.CN ?? "-"}`;
  await using served = await serve({ Test }, { authenticate });
  const tls = { ...await issue("localhost"), ca };
  const secure = await served.server.listen("tls://127.0.0.1:0", { tls });
  const options = { env: { FERRY_TOKEN: "key" } };
  for (const scheme of ["ws", "http", "wss", "https"]) {
    const [{ address }, flags, name] = ["wss", "https"].includes(scheme)
      ? [secure, tlsFlags, "ann"]
      : [served, [], "-"];
    const url = address.replace(/^\w+/, scheme);
    const called = await ferry(["call", url, "Test.Who", '"hi"', ...flags], options);
    assert.deepEqual(called, { code: 0, stdout: `"hi"\n"key ${name}"\n`, stderr: "" }, url);
    const listed = await ferry(["list", url, ...flags], options);
    assert.match(listed.stdout, /"Test\.Who"/, listed.stderr);
  }
});

Deno.test("a URL with a password is wrong usage, and is not shown", async () => {
  for (const scheme of ["ws", "http"]) {
    const { code, stderr } = await ferry(["list", `${scheme}://ann:secret@127.0.0.1:0`]);
    assert.equal(code, 2);
    assert.doesNotMatch(stderr, /secret/);
  }
});
