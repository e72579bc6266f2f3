// deno-lint-ignore no-import-prefix
export * from "npm:zod@4.6.7";
