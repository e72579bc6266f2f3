import { quote } from "../base/printable.ts";
import { messageOf } from "../base/rpc_error.ts";
import { json } from "../codec/formats/json/mod.ts";
import { params } from "../codec/params.ts";
import { isAsyncIterable } from "../transport/streams/window.ts";
import { callGrpc } from "./call_grpc.ts";
import { type Command, parseFlags, UsageError } from "./command.ts";
import { printJson, REMOTE_FLAGS, REMOTE_HELP, withClient } from "./remote.ts";
import { asUtf8 } from "./text_input.ts";

export const call: Command = {
  help: `Usage: ferry call ADDR Service.Method [JSON...] [OPTIONS]

Calls a method, and prints its result as JSON: one line, or one for each item of a stream.
Several JSON values are positional parameters. "-" reads one from standard input.
Over gRPC, values are in protobuf's JSON, and several are the items of a stream.

  ferry call tcp://127.0.0.1:7070 Arith.Multiply '{"A":7,"B":6}'

  --metadata K=V     send metadata; may be repeated
  --proto FILE       for grpc: the server's .proto or descriptor set (default: ask the server)
  --proto-path DIR   where its imports are, besides its own folder; both may be repeated
${REMOTE_HELP}`,

  async run(args) {
    const repeated = { type: "string", multiple: true } as const;
    const { flags, words } = parseFlags(args, {
      ...REMOTE_FLAGS,
      metadata: repeated,
      proto: repeated,
      "proto-path": repeated,
    });
    const [address, method, ...texts] = words;
    if (method === undefined) throw new UsageError("call needs an address and a method");
    if (texts.indexOf("-") !== texts.lastIndexOf("-")) {
      throw new UsageError('Only one value can be "-", which is standard input');
    }
    const values = await Promise.all(
      texts.map((text) => text === "-" ? readStandardInput() : parseArgument(text)),
    );
    const argument = values.length > 1 ? params(...values) : values[0];
    const metadata = flags.metadata && Object.fromEntries(flags.metadata.map(splitPair));
    await withClient(address, flags, async (client, methods) => {
      if (methods) return await callGrpc(client, methods.find(method), values, { metadata });
      const result = await client.call(method, argument, { metadata });
      if (!isAsyncIterable(result)) return await printJson(result);
      for await (const item of result) await printJson(item);
    });
  },
};

async function readStandardInput(): Promise<unknown> {
  const bytes = await new Response(ReadableStream.from(asUtf8(Deno.stdin.readable))).bytes();
  try {
    return json.decode(bytes);
  } catch (error) {
    throw new UsageError(`Standard input is not JSON. ${messageOf(error)}`);
  }
}

function parseArgument(text: string): unknown {
  try {
    return json.decode(new TextEncoder().encode(text));
  } catch (error) {
    throw new UsageError(
      `The argument ${quote(text, 60)} is not JSON. ${messageOf(error)}\n` +
        `A string needs its own quotes inside the shell's: '"text"'`,
    );
  }
}

function splitPair(pair: string): [string, string] {
  const at = pair.indexOf("=");
  if (at < 1) throw new UsageError(`--metadata takes name=value, not ${quote(pair)}`);
  return [pair.slice(0, at), pair.slice(at + 1)];
}
