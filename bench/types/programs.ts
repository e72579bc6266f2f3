// One large API and a caller of each of its methods, written for Ferry and for tRPC.
const GROUPS = 50;
const METHODS_IN_GROUP = 20;

/** How a library spells the parts that differ. */
export interface Spelling {
  readonly serverHead: string;
  /** A method whose argument has a TypeScript type, and is not checked at run time. */
  typed(type: string, body: string): string;
  /** A method whose argument has a zod schema. */
  checked(schema: string, body: string): string;
  group(members: string): string;
  readonly clientHead: string;
  readonly callSuffix: string;
}

export const FERRY: Spelling = {
  serverHead: `import { group, method, Server } from "@ferry/rpc";
export const serve = () => new Server().register(api);`,
  typed: (type, body) => `(input: ${type}) => ${body}`,
  checked: (schema, body) => `method({ input: ${schema} }, (input) => ${body})`,
  group: (members) => `group({${members}})`,
  clientHead: `import { dial } from "@ferry/rpc";
const client = (await dial("tcp://127.0.0.1:7070")).service<typeof api>();`,
  callSuffix: "",
};

export const TRPC: Spelling = {
  serverHead: `import { initTRPC } from "@trpc/server";
const t = initTRPC.create();`,
  typed: (type, body) => TRPC.checked(`(value) => value as ${type}`, body),
  checked: (schema, body) => `t.procedure.input(${schema}).query(({ input }) => ${body})`,
  group: (members) => `t.router({${members}})`,
  clientHead: `import { createTRPCClient, httpLink } from "@trpc/client";
const client = createTRPCClient<typeof api>({ links: [httpLink({ url: "/" })] });`,
  callSuffix: ".query",
};

/** The floor: the same handlers and schemas, called as local functions. */
export const NO_LIBRARY: Spelling = {
  serverHead: `declare function checked<Input, Result>(
  schema: { _zod: { output: Input } },
  handler: (input: Input) => Result,
): (input: Input) => Result;`,
  typed: FERRY.typed,
  checked: (schema, body) => `checked(${schema}, (input) => ${body})`,
  group: (members) => `{${members}}`,
  clientHead: "declare const client: typeof api;",
  callSuffix: "",
};

const times = (count: number, each: (i: number) => string): string =>
  Array.from({ length: count }, (_, i) => each(i)).join("\n");

/** Every method has types of its own, or the checker would do the work once. */
export function serverOf({ serverHead, typed, checked, group }: Spelling, zod: boolean): string {
  function methodOf(g: number, m: number): string {
    const name = `name${g}_${m}`;
    const body = `({ id: input.id, title${g}_${m}: input.${name}, owner: { tags: input.tags } })`;
    return zod
      ? checked(
        `z.object({ id: z.number(), ${name}: z.string(), tags: z.array(z.string()) })`,
        body,
      )
      : typed(`{ id: number; ${name}: string; tags: string[] }`, body);
  }
  const groupOf = (g: number) => group(times(METHODS_IN_GROUP, (m) => `m${m}: ${methodOf(g, m)},`));
  return `${zod ? 'import { z } from "zod";' : ""}
${serverHead}
${times(GROUPS, (g) => `const g${g} = ${groupOf(g)};`)}
export const api = ${group(times(GROUPS, (g) => `g${g},`))};`;
}

/** Its last call is wrong, and the check fails unless the library finds that. */
export function clientOf({ clientHead, callSuffix }: Spelling): string {
  const callOf = (g: number, m: number) =>
    `(await client.g${g}.m${m}${callSuffix}({ id: 1, name${g}_${m}: "", tags: [] }))` +
    `.title${g}_${m}.length;`;
  const callerOf = (g: number) =>
    `export async function use${g}() {\n${times(METHODS_IN_GROUP, (m) => callOf(g, m))}\n}`;
  return `import type { api } from "./server.ts";
${clientHead}
${times(GROUPS, callerOf)}
// @ts-expect-error: the id is a number
client.g0.m0${callSuffix}({ id: "1", name0_0: "", tags: [] });`;
}
