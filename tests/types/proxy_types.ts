// Compiled, never run. Each @ts-expect-error fails the compilation if its line stops being wrong.
import { z } from "../packages/zod.ts";
import { t } from "../../codec/mod.ts";
import { type Client, type Context, method, params } from "../../mod.ts";
import { typeOf } from "./type_of.ts";

const Args = t.struct({ A: t.int, B: t.int });

export const Service = {
  Multiply: ({ A, B }: { A: number; B: number }) => A * B,
  Later: (text: string, _context: Context) => Promise.resolve(text.length),
  Now: () => new Date(),
  Maybe: (limit?: number) => limit ?? 0,
  Pair: ([text, times]: [string, number]) => text.repeat(times),
  async *Count(limit: number) {
    yield limit;
  },
  Sum: async (items: AsyncIterable<number>) => (await Array.fromAsync(items)).length,
  Shaped: method({ input: Args, output: t.int }, ({ A, B }) => A * B),
  Parsed: method({ input: z.string().transform((text) => text.length) }, (n) => n.toFixed()),
  Annotated: method({ output: z.string() }, (n: number) => `${n}`),
  Lengths: method({ input: z.string(), output: t.int, stream: true }, async function* (items) {
    for await (const item of items) yield item.length;
  }),
  _hidden: () => 1,
  version: 3,
};

// @ts-expect-error: the result does not fit the output schema
method({ output: t.int }, () => "text");
// @ts-expect-error: the argument has no such field
method({ input: Args }, ({ C }) => C);

export async function use(
  client: Client,
  items: AsyncIterable<number>,
  texts: AsyncIterable<string>,
) {
  const s = client.service<typeof Service>("S", { Multiply: { input: Args, output: t.int } });
  typeOf(s.Multiply({ A: 7, B: 6 }, { timeout: 5 })).is<Promise<number>>();
  typeOf(s.Later("a")).is<Promise<number>>();
  typeOf(s.Now()).is<Promise<Date>>();
  typeOf(s.Maybe()).is<Promise<number>>();
  typeOf(s.Pair(params("a", 2))).is<Promise<string>>();
  typeOf(s.Count(3)).is<AsyncIterable<number>>();
  typeOf(s.Sum(items)).is<Promise<number>>();
  typeOf(s.Shaped({ A: 1, B: 2 })).is<Promise<number>>();
  typeOf(s.Parsed("abc")).is<Promise<string>>();
  typeOf(s.Annotated(1)).is<Promise<string>>();
  typeOf(s.Lengths(texts)).is<AsyncIterable<number>>();
  typeOf(await client.call<string>("S.Any")).is<string>();

  // @ts-expect-error: a field of the wrong type
  s.Multiply({ A: "7", B: 6 });
  // @ts-expect-error: a missing field
  s.Multiply({ A: 7 });
  // @ts-expect-error: a missing argument
  s.Multiply();
  // @ts-expect-error: an argument for a method that takes none
  s.Now(1);
  // @ts-expect-error: parameters in the wrong order
  s.Pair(params(2, "a"));
  // @ts-expect-error: the schema takes a string, whatever the handler gets
  s.Parsed(3);
  // @ts-expect-error: the handler's own annotation counts where there is no schema
  s.Annotated("1");
  // @ts-expect-error: a stream of the wrong items
  s.Lengths(items);
  // @ts-expect-error: no such method
  s.Divide;
  // @ts-expect-error: a private name
  s._hidden;
  // @ts-expect-error: not a method
  s.version;
  // @ts-expect-error: a stream is not a promise
  s.Count(3).then;
  // @ts-expect-error: a promise is not a stream
  for await (const _ of s.Now());
  // @ts-expect-error: options for no such method
  client.service<typeof Service>("S", { Divide: {} });
}
