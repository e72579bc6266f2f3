// deno-lint-ignore no-import-prefix
export * from "npm:msgpackr@2.1.4";
