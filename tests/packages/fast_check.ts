// deno-lint-ignore no-import-prefix
export * from "npm:fast-check@5.0.1";
