import type { FormatCore } from "../core.ts";
import type { Settings } from "../settings.ts";
import type { Decoder } from "./decoder.ts";
import type { Encoder } from "./encoder.ts";
import type { Scanner } from "./scanner.ts";

/** What sets one self-describing binary format apart from the others. */
export interface Syntax {
  readonly name: string;
  /** The range of extension tags. */
  readonly tags: readonly [min: number, max: number];
  /** Its encoder and decoder heed the setting `exact`. */
  readonly canBeExact?: boolean;
  readonly openArray?: FormatCore["openArray"];
  encoder(settings: Settings): Encoder;
  decoder(settings: Settings): Decoder;
  scanner(settings: Settings): Scanner;
}
