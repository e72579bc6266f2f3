// `ferry call` over gRPC, where what is typed and printed is protobuf's JSON.
import { printable } from "../base/printable.ts";
import type { Client } from "../client/client.ts";
import type { CallOptions } from "../client/options.ts";
import { json } from "../codec/formats/json/mod.ts";
import type { ProtoMethod } from "../codec/protobuf/proto.ts";
import { UsageError } from "./command.ts";
import { asUsage } from "./connection_flags.ts";
import { printLine } from "./remote.ts";

export async function callGrpc(
  client: Client,
  { path, names, input, output, inputStreams, outputStreams }: ProtoMethod,
  values: unknown[],
  options: CallOptions,
): Promise<void> {
  if (!inputStreams && values.length > 1) throw new UsageError(`${names[0]} takes one value`);
  const items = values.map((value) =>
    asUsage(() => input.json.decode(json.encode(value), { strict: true }))
  );
  const result = await client.call(
    path,
    inputStreams ? ReadableStream.from(items) : items[0],
    options,
  );
  for await (const item of outputStreams ? result as AsyncIterable<unknown> : [result]) {
    await printLine(printable(new TextDecoder().decode(output.json.encode(item))));
  }
}
