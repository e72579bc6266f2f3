/** The package's version. A packed package has no deno.json to read it from; a test compares them. */
export const VERSION = "0.2.0";
