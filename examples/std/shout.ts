// Sends each line of standard input through a streaming call, in @std/msgpack's encoding:
//   echo ahoy | deno run --allow-net examples/std/shout.ts --suffix '!'
import { dial, Server } from "@ferry/rpc";
import { parseArgs } from "@std/cli/parse-args";
import { TextLineStream } from "@std/streams/text-line-stream";
import { stdMsgpack } from "./std_msgpack.ts";

const { suffix, listen } = parseArgs(Deno.args, {
  string: ["suffix", "listen"],
  default: { suffix: "", listen: "tcp://127.0.0.1:0" },
});

const Text = {
  async *Shout(lines: AsyncIterable<string>) {
    for await (const line of lines) yield line.toUpperCase() + suffix;
  },
};

await using server = new Server({ formats: [stdMsgpack] }).register("Text", Text);
const { address } = await server.listen(listen);
await using client = await dial(address, { format: stdMsgpack });

const lines = Deno.stdin.readable
  .pipeThrough(new TextDecoderStream())
  .pipeThrough(new TextLineStream());
for await (const line of client.service<typeof Text>("Text").Shout(lines)) console.log(line);
