// One large API and a caller of each of its methods, written for Ferry and for tRPC.
const GROUPS = 50;
const METHODS_IN_GROUP = 20;

/** How a library spells the parts that differ. */
interface Spelling {
  readonly serverHead: string;
  method(input: string, handlerBody: string): string;
  group(members: string): string;
  readonly clientHead: string;
  readonly callSuffix: string;
}

const FERRY = new URL("../../mod.ts", import.meta.url).href;

export const SPELLINGS: Record<string, Spelling> = {
  Ferry: {
    serverHead: `import { group, method, Server } from "${FERRY}";
export const serve = () => new Server().register(api);`,
    method: (input, body) => `method({ input: ${input} }, (input) => ${body})`,
    group: (members) => `group({${members}})`,
    clientHead: `import { dial } from "${FERRY}";
const client = (await dial("tcp://127.0.0.1:7070")).service<typeof api>();`,
    callSuffix: "",
  },
  tRPC: {
    serverHead: `import { initTRPC } from "@trpc/server";
const t = initTRPC.create();`,
    method: (input, body) => `t.procedure.input(${input}).query(({ input }) => ${body})`,
    group: (members) => `t.router({${members}})`,
    clientHead: `import { createTRPCClient, httpLink } from "@trpc/client";
const client = createTRPCClient<typeof api>({ links: [httpLink({ url: "/" })] });`,
    callSuffix: ".query",
  },
};

const times = (count: number, each: (i: number) => string): string =>
  Array.from({ length: count }, (_, i) => each(i)).join("\n");

/** Every method has types of its own, or the checker would do the work once. */
export function serverOf({ serverHead, method, group }: Spelling): string {
  const methodOf = (g: number, m: number) =>
    method(
      `z.object({ id: z.number(), name${g}_${m}: z.string(), tags: z.array(z.string()) })`,
      `({ id: input.id, title${g}_${m}: input.name${g}_${m}, owner: { tags: input.tags } })`,
    );
  const groupOf = (g: number) => group(times(METHODS_IN_GROUP, (m) => `m${m}: ${methodOf(g, m)},`));
  return `import { z } from "zod";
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
