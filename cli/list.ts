import { printable, quote } from "../base/printable.ts";
import { RpcError } from "../base/rpc_error.ts";
import type { Client } from "../client/client.ts";
import type { ProtoMethod } from "../codec/protobuf/proto.ts";
import {
  LIST_METHOD,
  type ListedMethod,
  type ListedProto,
  PROTO_METHOD,
} from "../server/reflection.ts";
import { type Command, parseFlags, UsageError } from "./command.ts";
import { printJson, printLine, REMOTE_FLAGS, REMOTE_HELP, withClient } from "./remote.ts";

export const list: Command = {
  help: `Usage: ferry list ADDR [OPTIONS]

Prints a Ferry server's methods as a JSON array, one to a line, each with the JSON Schemas of its
argument (input) and result (output) where it has them. With --protocol grpc, prints any gRPC
server's methods, each with the names of its messages.

  --proto            print the .proto of a Ferry server's methods whose shapes have field numbers
  --package NAME     with --proto: which file, if there are several packages
${REMOTE_HELP}`,

  async run(args) {
    const { flags: { proto, package: chosen, ...flags }, words } = parseFlags(args, {
      ...REMOTE_FLAGS,
      proto: { type: "boolean" },
      package: { type: "string" },
    });
    if (proto && (flags.protocol === "grpc" || words.length > 1)) {
      throw new UsageError(
        "list --proto prints a Ferry server's .proto: it takes no file, and no --protocol grpc",
      );
    }
    if (words.length !== 1) throw new UsageError("list needs one address");
    if (chosen !== undefined && !proto) throw new UsageError("--package needs --proto");
    await withClient(words[0], flags, async (client, grpc) => {
      if (proto) return await printProto(await ask(client, PROTO_METHOD), chosen);
      const methods = grpc?.proto.methods.map(listed) ??
        await ask<ListedMethod[]>(client, LIST_METHOD);
      if (!Array.isArray(methods) || methods.length === 0) return await printJson(methods);
      const lines = methods.map((method) => `  ${printable(JSON.stringify(method))}`);
      await printLine(`[\n${lines.join(",\n")}\n]`);
    });
  },
};

async function ask<Result>(client: Client, method: string): Promise<Result> {
  try {
    return await client.call(method) as Result;
  } catch (error) {
    if (!(error instanceof RpcError) || error.code !== "unimplemented") throw error;
    throw new Error("That server lists no methods: it is not Ferry, or its reflection is off");
  }
}

function listed({ names, input, output, inputStreams, outputStreams }: ProtoMethod): ListedMethod {
  return {
    name: names[0],
    input: (inputStreams ? "stream " : "") + input.name,
    output: (outputStreams ? "stream " : "") + output.name,
  };
}

async function printProto({ files, refusals }: ListedProto, chosen?: string): Promise<void> {
  for (const [name, why] of refusals) console.error(printable(`${name} is left out: ${why}`));
  if (files.length === 0) throw new Error("No method of that server has shapes with field numbers");
  const found = files.filter((file) => chosen === undefined || file.package === chosen);
  if (found.length !== 1) {
    const names = files.map((file) => quote(file.package)).join(" or ");
    throw new UsageError(`A .proto holds one package: give --package ${names}`);
  }
  await printLine(found[0].text.trimEnd().split("\n").map((line) => printable(line)).join("\n"));
}
