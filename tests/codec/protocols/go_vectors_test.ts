import { t } from "../../../codec/mod.ts";
import { detectProtocol } from "../../../codec/protocols/registry.ts";
import { Server } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";
import { sharedJson, sharedTest } from "../../support/shared.ts";
import { registerGoServices } from "./go_services.ts";
import { exchange, feedBytewise, openWire } from "./harness.ts";

function vectors() {
  return sharedJson("vectors/go-rpc.json").map((vector) => {
    const [family, variant] = vector.dialect.split("-");
    const protocol = {
      geerpc: vector.name.endsWith("-http") ? "geerpc-http" : "geerpc",
      netrpc: variant === "http" ? "netrpc-http" : "netrpc",
      gorpc: "netrpc",
      msgpack: "msgpack-rpc",
      jsonrpc1: "jsonrpc1",
    }[family];
    return {
      ...vector,
      title: `${vector.dialect} ${vector.name}`,
      // A call that found its connection closed was never sent.
      calls: vector.calls.filter(({ closed }) => !closed),
      protocol,
      format: family === "gorpc" ? variant : undefined,
      firstId: vector.name.startsWith("day7") ? 1 : 0,
      request: Uint8Array.fromHex(vector.request_hex),
      response: Uint8Array.fromHex(vector.response_hex),
    };
  });
}

const revive = (value) => value?.$hex === undefined ? value : Uint8Array.fromHex(value.$hex);

/** Ferry words its own errors differently, so those are compared by code. */
function outcomeOfText(text: string) {
  if (/can't find|ill-formed/.test(text)) return { code: "unimplemented" };
  return /timeout/.test(text) ? { code: "deadline_exceeded" } : { code: "unknown", message: text };
}

const captured = (call) => call.error ? outcomeOfText(call.error) : { body: revive(call.result) };

/** What a server's bytes mean to Ferry's client, in the order of the calls. */
function outcomes(vector, bytes: Uint8Array) {
  const { protocol, format, calls, firstId } = vector;
  const resultShape = (id) => calls[id - firstId].result?.$hex ? t.bytes : undefined;
  const replies = feedBytewise(openWire(protocol, "client", { format, resultShape }), bytes)
    .filter(({ kind }) => kind === "reply").sort((a, b) => a.id - b.id);
  assert.deepEqual(replies.map(({ id }) => id), replies.map((_, i) => firstId + i));
  return replies.map(({ body, error }) => {
    if (error === undefined) return { body };
    const { code, message } = error;
    return code === "unknown" ? { code, message } : { code };
  });
}

/** What the services give where the captured server gave something else. */
function answerOfFerry(vector, call) {
  // Go answers several parameters with a zero and no error. Ferry's handler gets the list.
  if (call.params) return { code: "invalid_argument" };
  if (!vector.name.startsWith("day1")) return captured(call);
  // Day 1 has no services.
  if (call.method === "Arith.Multiply") return { body: 42 };
  if (call.method === "Arith.Divide") {
    return call.args.B === 0 ? outcomeOfText("divide by zero") : { body: { Quo: 3, Rem: 1 } };
  }
  return call.method.startsWith("Echo.") ? { body: revive(call.args) } : { code: "unimplemented" };
}

sharedTest("every captured Go request is answered correctly", async (test) => {
  for (const shapes of [false, true]) {
    await using server = new Server();
    registerGoServices(server, { shapes });
    const { address } = await server.listen("tcp://127.0.0.1:0");
    for (const vector of vectors()) {
      // Only a shape can name the fields of a struct that comes as an array.
      if (vector.name === "struct-as-array" && !shapes) continue;
      await test.step(`${vector.title}${shapes ? ", with shapes" : ""}`, async () => {
        const expected = vector.calls.map((call) =>
          shapes && vector.name === "positional" ? { body: 42 } : answerOfFerry(vector, call)
        );
        assert.deepEqual(outcomes(vector, await exchange(address, vector.request)), expected);
      });
    }
  }
});

sharedTest("every captured Go reply is understood by Ferry's client", () => {
  for (const vector of vectors()) {
    const expected = vector.calls.map(captured);
    assert.deepEqual(outcomes(vector, vector.response), expected, vector.title);
  }
});

sharedTest("every captured Go request reads the same wherever it is cut", () => {
  for (const { protocol, request, calls, title } of vectors()) {
    const argumentShape = (method) => method === "Echo.Bytes" ? t.bytes : undefined;
    const expected = calls.map(({ method, args, params }) => [method, params ?? revive(args)]);
    for (let cut = 0; cut < request.length; cut++) {
      const server = openWire(protocol, "server", { argumentShape });
      const read = [
        ...server.feed(request.subarray(0, cut)),
        ...server.feed(request.subarray(cut)),
      ];
      assert.deepEqual(
        read.map(({ method, body }) => [method, body]),
        expected,
        `${title} at ${cut}`,
      );
    }
  }
});

sharedTest("no part of a captured Go request is taken for another dialect", () => {
  for (const { protocol, request, title } of vectors()) {
    for (let length = 1; length < request.length; length++) {
      const verdict = detectProtocol(request.subarray(0, length));
      assert.ok(verdict === undefined || verdict?.name === protocol, `${title} at ${length}`);
    }
    assert.equal(detectProtocol(request)?.name, protocol, title);
  }
});
