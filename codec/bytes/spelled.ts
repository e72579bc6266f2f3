// Bytes as base64 and hex. The runtime's own methods are much quicker, but Node 20 has none.

const latin1 = (text: string): Uint8Array => Uint8Array.from(text, (char) => char.charCodeAt(0));

export function toBase64(bytes: Uint8Array): string {
  if (bytes.toBase64 !== undefined) return bytes.toBase64();
  let text = "";
  // In pieces, because a call takes only so many arguments.
  for (let at = 0; at < bytes.length; at += 8192) {
    text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  }
  return btoa(text);
}

/** `undefined` if it is not base64. `strict` asks for padding, and for no stray bits. */
export function fromBase64(text: string, mode: "strict" | "loose"): Uint8Array | undefined {
  try {
    if (Uint8Array.fromBase64 !== undefined) {
      return Uint8Array.fromBase64(text, { lastChunkHandling: mode });
    }
    const decoded = atob(text);
    const isRefused = mode === "strict" && btoa(decoded) !== text.replace(/[\t\n\f\r ]/g, "");
    return isRefused ? undefined : latin1(decoded);
  } catch {
    return undefined;
  }
}

export function toHex(bytes: Uint8Array): string {
  return bytes.toHex?.() ??
    Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** `hex` must be pairs of hex digits. */
export function fromHex(hex: string): Uint8Array {
  return Uint8Array.fromHex?.(hex) ??
    Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16));
}
