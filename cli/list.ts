import { printable } from "../codec/printable.ts";
import { RpcError } from "../codec/rpc_error.ts";
import { LIST_METHOD, type ListedMethod } from "../server/reflection.ts";
import { type Command, parseFlags, UsageError } from "./command.ts";
import { printJson, printLine, REMOTE_FLAGS, REMOTE_HELP, withClient } from "./remote.ts";

export const list: Command = {
  help: `Usage: ferry list ADDR [OPTIONS]

Prints a Ferry server's methods as a JSON array, one to a line, each with the JSON Schemas of its
argument (input) and result (output) where it has them.

${REMOTE_HELP}`,

  async run(args) {
    const { flags, words } = parseFlags(args, REMOTE_FLAGS);
    if (words.length !== 1) throw new UsageError("list needs one address");
    await withClient(words[0], flags, async (client) => {
      const methods = await client.call<ListedMethod[]>(LIST_METHOD).catch((error) => {
        if (!(error instanceof RpcError) || error.code !== "unimplemented") throw error;
        throw new Error("That server lists no methods: it is not Ferry, or its reflection is off");
      });
      if (!Array.isArray(methods) || methods.length === 0) return await printJson(methods);
      const lines = methods.map((method) => `  ${printable(JSON.stringify(method))}`);
      await printLine(`[\n${lines.join(",\n")}\n]`);
    });
  },
};
