import { ERROR_CODES, RpcError } from "../../../base/rpc_error.ts";
import { errorFromText, errorToText } from "../../../codec/protocols/error_text.ts";
import { dial, Server } from "../../../mod.ts";
import { assert } from "../../support/assert.ts";

Deno.test("every code survives as text", () => {
  for (const code of ERROR_CODES) {
    const back = errorFromText(errorToText(new RpcError(code, "the reason: in full")));
    assert.deepEqual([back.code, back.message], [code, "the reason: in full"]);
  }
});

Deno.test("an error's text is never empty, and can always be encoded", () => {
  assert.equal(errorToText(new RpcError("unknown", "")), "unknown error");
  assert.equal(errorToText(new RpcError("unknown", "half \ud83d")), "half \ufffd");
});

Deno.test("Go's own errors are told from a handler's", () => {
  const cases = {
    "rpc: can't find method Arith.Nope": "unimplemented",
    "rpc server: can't find service Nope": "unimplemented",
    "rpc: service/method request ill-formed: Multiply": "unimplemented",
    "rpc server: request handle timeout: expect within 50ms": "deadline_exceeded",
    "json: cannot unmarshal string into Go value of type main.Args": "invalid_argument",
    "cbor decode error [pos 31]: cannot decode": "invalid_argument",
    "divide by zero": "unknown",
    "asking upstream: rpc: can't find method Arith.Nope": "unknown",
  };
  for (const [message, code] of Object.entries(cases)) {
    const error = errorFromText(message);
    assert.deepEqual([error.code, error.message], [code, message]);
  }
});

Deno.test("an unknown method is reported in the words of Go's own server", async () => {
  await using server = new Server();
  const { address } = await server.listen("tcp://127.0.0.1:0");
  for (const protocol of ["netrpc", "geerpc", "jsonrpc1", "msgpack-rpc", "goridge2", "goridge3"]) {
    await using client = await dial(address, { protocol });
    await assert.rejects(client.call("Arith.Nope", 1), {
      code: "unimplemented",
      message: "rpc: can't find method Arith.Nope",
    });
  }
});
