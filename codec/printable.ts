export * from "../base/printable.ts";
