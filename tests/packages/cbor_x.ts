// deno-lint-ignore no-import-prefix
export * from "npm:cbor-x@1.6.9";
