/** A method's name, with the exact bytes that a reply repeats. */
export interface MethodName {
  readonly text: string;
  readonly bytes: Uint8Array;
}

const SLOTS = 256;
const LONGEST_CACHED = 128;

// A program calls few methods many times, so each name is converted to or from UTF-8 only once.
const byBytes = new Array<MethodName | undefined>(SLOTS).fill(undefined);
const byText = new Map<string, MethodName>();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const encoder = new TextEncoder();

export function readMethodName(source: Uint8Array, start: number, end: number): MethodName {
  if (end - start > LONGEST_CACHED) return decodeName(source.slice(start, end));
  let hash = 0;
  for (let i = start; i < end; i++) hash = (hash * 31 + source[i]) | 0;
  const slot = hash & (SLOTS - 1);
  const cached = byBytes[slot];
  if (cached !== undefined && matches(cached.bytes, source, start, end)) return cached;
  return byBytes[slot] = decodeName(source.slice(start, end));
}

export function methodNamed(text: string): MethodName {
  const cached = byText.get(text);
  if (cached !== undefined) return cached;
  const name = { text, bytes: encoder.encode(text) };
  if (byText.size >= SLOTS) byText.clear();
  if (name.bytes.length <= LONGEST_CACHED) byText.set(text, name);
  return name;
}

function decodeName(bytes: Uint8Array): MethodName {
  return { text: decoder.decode(bytes), bytes };
}

function matches(name: Uint8Array, source: Uint8Array, start: number, end: number): boolean {
  if (name.length !== end - start) return false;
  for (let i = 0; i < name.length; i++) if (name[i] !== source[start + i]) return false;
  return true;
}
