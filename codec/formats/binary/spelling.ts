// An unknown extension or tag must go out as it came in, even if its sender chose longer heads or
// wider floats than we would. The decoder leaves those bytes on the value, out of sight.

const SPELLING = Symbol("spelling");

interface Spelled {
  [SPELLING]?: { format: string; bytes: Uint8Array };
}

export function keepSpelling<T extends object>(value: T, format: string, bytes: Uint8Array): T {
  return Object.defineProperty(value, SPELLING, { value: { format, bytes } });
}

export function spellingOf(value: object, format: string): Uint8Array | undefined {
  const spelling = (value as Spelled)[SPELLING];
  return spelling?.format === format ? spelling.bytes : undefined;
}
