// A pool and its workers import the same list of extensions, so that instances cross the relay.
import type { Extension, Format } from "../../codec/format.ts";
import { cbor } from "../../codec/formats/cbor/mod.ts";

/** The list's own tags may be MessagePack's, which mean other things in CBOR. */
const FIRST_TAG = 0x4652_0000;

/** The relay's format, with the extensions that the module at `url` exports. */
export async function relayFormat(url: string | undefined): Promise<Format> {
  // Unlike MessagePack, CBOR holds all that a caller's format can, such as any big integer.
  if (url === undefined) return cbor;
  const { extensions } = await import(url);
  if (!Array.isArray(extensions)) {
    throw new TypeError(`${url} must export a list named "extensions"`);
  }
  const retagged = (extension: Extension, index: number): Extension =>
    Object.create(extension, { tag: { value: FIRST_TAG + index } });
  return cbor.with({ extensions: extensions.map(retagged) });
}
