/**
 * MessagePack, CBOR, JSON, Binc, Simple and gob behind one interface.
 *
 * ```ts
 * import { msgpack, t } from "@ferry/rpc/codec";
 *
 * msgpack.decode(msgpack.encode({ id: 2n ** 63n, at: new Date(), raw: new Uint8Array(3) }));
 *
 * const Args = t.struct({ A: t.int, B: t.int });
 * const { A, B } = msgpack.decode(msgpack.encode({ A: 7, B: 6 }, Args), Args);
 * ```
 *
 * @module
 */
export { binc } from "./formats/binc/mod.ts";
export { cbor } from "./formats/cbor/mod.ts";
export { gob } from "./formats/gob/mod.ts";
export { json } from "./formats/json/mod.ts";
export { msgpack } from "./formats/msgpack/mod.ts";
export { simple } from "./formats/simple/mod.ts";

export { ByteWriter } from "./bytes/byte_writer.ts";
export { CodecError } from "./codec_error.ts";
export type { Extension, Format, FormatOptions, ValueDecoder, ValueEncoder } from "./format.ts";
export { defineFormat, type FormatDefinition } from "./formats/define_format.ts";
export { formatNamed, formatNames, registerFormat } from "./formats/registry.ts";
export type * from "./message.ts";
export type * from "./protocol.ts";
export { registerProtocol } from "./protocols/registry.ts";
export { type ErrorCode, RpcError } from "../base/rpc_error.ts";
export type { Infer, Shape, ShapeJsonSchema } from "./shape/shape.ts";
export type * from "./shape/shape_types.ts";
export { t } from "./shape/t.ts";
export type { SchemaIssue, SchemaResult, StandardSchema } from "./standard_schema.ts";
export { CborSimple, CborTag, encodeAs, Raw, UnknownExtension } from "./values.ts";
