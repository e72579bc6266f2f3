// Compiled, never run: what may be sent, and the type in which it arrives.
import type { Buffer } from "node:buffer";
import { encodeAs } from "../../codec/mod.ts";
import type { Client, Context } from "../../mod.ts";
import { typeOf } from "./type_of.ts";

export class Account {
  constructor(readonly id: number, readonly opened: Date) {}
  close() {}
}
export class Money {
  toJSON = (): string => "1 EUR";
}
export class Point {
  [encodeAs](): [number, number] {
    return [1, 2];
  }
}
class Tally extends Map<string, number> {
  total() {}
}
interface Tree {
  label: string;
  children: Tree[];
  marks?: Map<string, Tree>;
}
type Json = string | number | boolean | null | Json[] | { [key: string]: Json };
interface Whole {
  map: Map<string, Set<bigint>>;
  holes: (number | undefined)[];
  pair: readonly [URL, RegExp];
  samples: Float64Array;
  bytes: Uint8Array;
  at: Temporal.Instant;
  failure: Error;
  file: File;
  kind: "a" | "b";
}

declare const Service: {
  whole(value: Whole): Promise<Whole>;
  tree(tree: Tree): Tree;
  json(json: Json): Json;
  loose(value: unknown): unknown;
  either(id: number): string | Promise<number>;
  nothing(id: number): Promise<void>;
  never(id: number): never;
  account(id: number): Account;
  accounts(): Map<number, Account[]>;
  feed(): AsyncIterable<Account>;
  money(): { price: Money; at: Point };
  tally(): Tally;
  buffer(): Buffer;
  takesAccount(account: Account): void;
  takesTally(tally: Tally): void;
  takesCallback(options: { onDone: () => void }): void;
  givesFunction(): () => void;
  givesPromiseInside(): { later: Promise<number> };
  givesStreamInside(): { body: ReadableStream<Uint8Array> };
  Greet(name: string, greeting?: string): string;
  add(a: number, b: number): number;
  three(a: number, context: Context, c: number): number;
  signalled(id: number, context: { signal: AbortSignal }): number;
  upload(body: ReadableStream<Uint8Array>): Promise<number>;
};

export async function use(client: Client, whole: Whole, tree: Tree, account: Account) {
  const s = client.service<typeof Service>();
  type AccountData = { readonly id: number; readonly opened: Date };

  typeOf(await s.whole(whole)).is<Whole>();
  typeOf(await s.tree(tree)).is<Tree>();
  typeOf(await s.json([{ a: null }])).is<Json>();
  typeOf(await s.loose(1)).is<unknown>();
  typeOf(await s.either(1)).is<string | number>();
  typeOf(s.nothing(1)).is<Promise<void>>();
  typeOf(s.never(1)).is<Promise<never>>();
  typeOf(await s.account(1)).is<AccountData>();
  typeOf(await s.accounts()).is<Map<number, AccountData[]>>();
  typeOf(s.feed()).is<AsyncIterable<AccountData>>();
  typeOf(await s.money()).is<{ price: string; at: [number, number] }>();
  typeOf(await s.tally()).is<Map<string, number>>();
  typeOf(await s.buffer()).is<Uint8Array<ArrayBuffer>>();
  typeOf(await s.signalled(1)).is<number>();
  typeOf(await s.upload(new Blob().stream())).is<number>();

  // @ts-expect-error: an instance arrives without its methods
  (await s.account(1)).close();
  // @ts-expect-error: the handler would call a method that did not arrive
  s.takesAccount(account);
  // @ts-expect-error: a subclass arrives as a Map
  s.takesTally(new Tally());
  // @ts-expect-error: a function cannot be sent
  s.takesCallback({ onDone() {} });
  // @ts-expect-error: nor can it come back
  s.givesFunction();
  // @ts-expect-error: a promise cannot be inside a value
  s.givesPromiseInside();
  // @ts-expect-error: nor can a stream
  s.givesStreamInside();
  // @ts-expect-error: the greeting would be the context
  s.Greet("Ada");
  // @ts-expect-error: and so would b
  s.add(1);
  // @ts-expect-error: nothing is given for c
  s.three(1);
}
