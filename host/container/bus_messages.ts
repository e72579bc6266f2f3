import { messageOf, RpcError } from "../../base/rpc_error.ts";
import { CodecError } from "../../codec/codec_error.ts";
import type { ProtoMessage } from "../../codec/protobuf/proto.ts";
import type { Context } from "../../mod.ts";

/** Makes a bus method that takes the message `input` and gives the message `output`. */
type MessageMethod = <Input, Output = void>(
  input: string,
  output: string,
  handler: (message: Input, context: Context) => Output | Promise<Output>,
) => (argument: unknown, context: Context) => Promise<unknown>;

const MAX_DECODED_BYTES = 256 * 1024 * 1024;

/**
 * Bus methods for the proto3 `messages` of a RoadRunner plugin. Bytes are answered with bytes, as
 * RoadRunner's clients expect; any other argument is the message as a value, and so is its reply.
 * A handler sees camelCase fields with their zeros filled in, and may return nothing.
 */
export function messageMethods(messages: string): MessageMethod {
  let find: Promise<(name: string) => ProtoMessage> | undefined;
  // The protobuf libraries take a while to load, which a host that is never called need not pay.
  async function load() {
    const { compile } = await import("../../codec/protobuf/source/compile.ts");
    const content = `syntax = "proto3";\n${messages}`;
    const schema = compile([{ name: "bus.proto", label: "bus.proto", content }]);
    return (name: string) => schema.message(name)!;
  }
  return (input, output, handler) => async (argument, context) => {
    const typeOf = await (find ??= load());
    const isBytes = argument instanceof Uint8Array;
    const reply = await handler(decode(typeOf(input), argument) as never, context);
    const { binary } = typeOf(output);
    const bytes = binary.encode(reply ?? {});
    return isBytes ? bytes : binary.decode(bytes);
  };
}

function decode({ binary }: ProtoMessage, argument: unknown): unknown {
  try {
    const bytes = argument instanceof Uint8Array ? argument : binary.encode(argument ?? {});
    return binary.decode(bytes, { maxDecodedBytes: MAX_DECODED_BYTES });
  } catch (cause) {
    if (!(cause instanceof CodecError)) throw cause;
    throw new RpcError("invalid_argument", messageOf(cause), { cause });
  }
}
