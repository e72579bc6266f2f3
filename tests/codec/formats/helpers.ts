import { meter } from "../../../codec/budget.ts";
import { CodecError, type Format, type Shape } from "../../../codec/mod.ts";
import { assert } from "../../support/assert.ts";

export const fromHex = (hex: string) => Uint8Array.fromHex(hex.replace(/[\s-]/g, ""));
export const concat = (parts: Uint8Array[]) => Uint8Array.from(parts.flatMap((part) => [...part]));

export function roundTrip<T>(format: Format, value: unknown, shape?: Shape<T>) {
  return format.decode(format.encode(value, shape), shape);
}

/** Asserts that `action` throws a `CodecError` whose message matches, and returns it. */
export function refuses(action: () => unknown, message = /./): CodecError {
  try {
    action();
  } catch (error) {
    assert.ok(error instanceof CodecError, `not a CodecError: ${error}`);
    assert.match(error.message, message);
    return error;
  }
  assert.fail(`nothing was thrown; expected ${message}`);
}

export function through<In, Out>(stream: TransformStream<In, Out>, input: Iterable<In>) {
  return Array.fromAsync(ReadableStream.from(input).pipeThrough(stream));
}

export const byteByByte = (bytes: Uint8Array) => [...bytes].map((byte) => Uint8Array.of(byte));

/** `depth` arrays, one inside the other, around a number. */
export function nested(depth: number) {
  let value: unknown = 1;
  for (let i = 0; i < depth; i++) value = [value];
  return value;
}

/** For thousands of expected errors, whose stack traces would take most of the time. */
export function withoutStacks<T>(action: () => T): T {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 0;
  try {
    return action();
  } finally {
    Error.stackTraceLimit = limit;
  }
}

export const OVER_BUDGET = /more memory than the limit of \d+ bytes \(maxDecodedBytes\)/;
export const many = <T>(length: number, make: (i: number) => T) =>
  Array.from({ length }, (_, i) => make(i));

export function spentOn(action: () => unknown): number {
  const before = meter.spent;
  action();
  return meter.spent - before;
}
