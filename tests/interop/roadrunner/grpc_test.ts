import { assert } from "../../support/assert.ts";
import { authority } from "../../support/certificates.ts";
import { projectPath } from "../../support/cli.ts";
import { peerTest } from "../../support/peers.ts";
import { eventually } from "../../support/waiting.ts";
import { PEERS, type Side, startBoth } from "./both.ts";

const METHODS = ["Echo", "Describe", "Reply", "Refuse", "Fail", "Crash"];
const PROTO = `syntax = "proto3"; package shop; message Text { string text = 1; }
service Till { ${METHODS.map((name) => `rpc ${name}(Text) returns (Text);`).join(" ")} }`;

const start = (more = {}, files = {}) =>
  startBoth({
    files: { "proto/shop.proto": PROTO, ...files },
    config: (ports) => ({
      server: { command: ["php", projectPath("tests/interop/roadrunner/grpc_worker.php")] },
      grpc: {
        listen: `tcp://127.0.0.1:${ports.grpc}`,
        proto: ["proto/*.proto"],
        env: { MARK: "set" },
        pool: { num_workers: 1 },
        ...more,
      },
    }),
  });

async function grpcurl({ folder }: Side, args: string[], input = "") {
  const streams = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
  const child = new Deno.Command("grpcurl", { args, cwd: folder, ...streams }).spawn();
  new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
  const { stdout, stderr } = await child.output();
  return new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr);
}

function call(side: Side, method: string, text = "", flags = ["-plaintext"]) {
  const target = [`127.0.0.1:${side.ports.grpc}`, `shop.Till/${method}`];
  const args = [...flags, "-proto", "proto/shop.proto", "-d", "@", ...target];
  return grpcurl(side, args, JSON.stringify({ text }));
}

const described = async (side: Side, flags: string[]) =>
  JSON.parse(JSON.parse(await call(side, "Describe", "", flags)).text);

peerTest("gRPC workers get and give the same on both", [...PEERS, "grpcurl"], async (t) => {
  await using both = await start({ max_recv_msg_size: 1, max_send_msg_size: 1 });

  await t.step("messages, up to the limit", async () => {
    for (const text of ["héllo", "", "x".repeat(1_000_000)]) {
      const reply = await both.same((side) => call(side, "Echo", text));
      assert.equal(JSON.parse(reply).text ?? "", text);
    }
    const tooLarge = await both.each((side) => call(side, "Echo", "x".repeat(1_100_000)));
    for (const reply of Object.values(tooLarge)) assert.match(reply, /Code: ResourceExhausted/);
  });

  await t.step("the call's context", async () => {
    const headers = ["X-One: a", "x-raw-bin: aGk=", "x-raw-bin: aG8=", "authorization: Bearer t"];
    const flags = ["-plaintext", ...headers.flatMap((header) => ["-H", header])];
    const seen = await both.same(async (side) => {
      const { context, ...rest } = await described(side, flags);
      assert.match(context[":peer.address"][0], /^127\.0\.0\.1:\d+$/);
      assert.equal(":authority" in context, side === both.real);
      const names = ["x-one", "x-raw-bin", "authorization", "user-agent"];
      return { ...rest, metadata: names.map((name) => context[name]) };
    });
    assert.deepEqual([seen.service, seen.method], ["shop.Till", "Describe"]);
    assert.deepEqual(seen.metadata.slice(0, 3), [["a"], ["hi", "ho"], ["Bearer t"]]);
    assert.deepEqual(seen.env, ["grpc", "set"]);
    const twice = ["-plaintext", "-H", "x-two: a", "-H", "x-two: b"];
    const lists = await both.each(async (side) => (await described(side, twice)).context["x-two"]);
    assert.deepEqual(lists, { real: ["a", "b"], ferry: ["a, b"] });
  });

  await t.step("headers and trailers, in the old form and the new", async () => {
    const reply = (context: object) =>
      both.same(async (side) => {
        const flags = ["-plaintext", "-v", "-H", `x-reply: ${JSON.stringify(context)}`];
        const text = (await call(side, "Reply", "", flags)).split("Response headers")[1];
        return text.match(/^x-.*|"done"|Code: \w+/gm);
      });
    assert.deepEqual(await reply({ "X-Old": "1" }), ["x-old: 1", '"done"']);
    const nested = { headers: '{"x-head":"1"}', trailers: '{"x-tail":"2","x-tail-bin":"hi"}' };
    assert.deepEqual(await reply(nested), ["x-head: 1", '"done"', "x-tail: 2", "x-tail-bin: aGk="]);
    const denied = await reply({ trailers: '{"x-why":"late"}', error: btoa("\x08\x07") });
    assert.deepEqual(denied, ["x-why: late", "Code: PermissionDenied"]);
  });

  await t.step("statuses, exceptions and crashes", async () => {
    const refusal = await both.same((side) => call(side, "Refuse"));
    assert.match(refusal, /Code: NotFound\s+Message: no such café\s+Details:.*"text": "why"/s);
    const old = await both.same((side) => call(side, "Fail", "9|:|not yet"));
    assert.match(old, /Code: FailedPrecondition\s+Message: not yet\n/);
    for (const side of [both.real, both.ferry]) {
      assert.match(await call(side, "Fail", "thrown"), /Code: Internal\s+Message: .*thrown/s);
      assert.match(await call(side, "Crash"), /Code: Internal/);
      assert.match(await call(side, "Echo", "again"), /again/);
    }
    await eventually(() => both.ferry.log().includes("Till.Crash"));
    const logged = both.ferry.log().match(/(?<=call failed.*Till.)\w+/g);
    assert.deepEqual(logged, ["Fail", "Crash"]);
  });

  await t.step("the bus lists and resets the workers", async () => {
    assert.deepEqual(await both.same(({ bus }) => bus.json("resetter.List")), ["grpc"]);
    await both.each(async ({ bus }) => {
      const pid = async () => (await bus.json("informer.Workers", "grpc")).workers.at(-1).pid;
      const before = await pid();
      await bus.json("resetter.Reset", "grpc");
      assert.notEqual(await pid(), before);
    });
  });

  await t.step("health, and on Ferry reflection and JSON", async () => {
    const { ferry } = both;
    const address = `127.0.0.1:${ferry.ports.grpc}`;
    assert.match(await grpcurl(ferry, ["-plaintext", address, "list"]), /^shop\.Till$/m);
    const health = await grpcurl(ferry, ["-plaintext", address, "grpc.health.v1.Health/Check"]);
    assert.deepEqual(JSON.parse(health), { status: "SERVING" });
    const headers = { "content-type": "application/json" };
    const init = { method: "POST", headers, body: '{"text":"hi"}' };
    const response = await fetch(`http://${address}/shop.Till/Echo`, init);
    assert.deepEqual(await response.json(), { text: "hi" });
  });
});

peerTest("grpc.tls lets in only its own clients, on both", [...PEERS, "grpcurl"], async () => {
  const [own, other] = [await authority("own"), await authority("other")];
  const [good, bad] = [await own.issue("localhost"), await other.issue("localhost")];
  const client_auth_type = "require_and_verify_client_cert";
  await using both = await start(
    { tls: { cert: "good.pem", key: "good.key", root_ca: "ca.pem", client_auth_type } },
    {
      "ca.pem": own.ca,
      "good.pem": good.cert,
      "good.key": good.key,
      "bad.pem": bad.cert,
      "bad.key": bad.key,
    },
  );
  const trusting = ["-cacert", "ca.pem"];
  const as = (name: string) => [...trusting, "-cert", `${name}.pem`, "-key", `${name}.key`];
  await both.each(async (side) => {
    assert.deepEqual((await described(side, as("good"))).context[":peer.auth-type"], ["tls"]);
    const refusals = [as("bad"), trusting]
      .map((flags) => call(side, "Echo", "let in", [...flags, "-connect-timeout", "2"]));
    for (const text of await Promise.all(refusals)) assert.match(text, /Failed to dial/);
  });
});
