export { generateSource } from "npm:oazapfts@7.5.0";
// deno-lint-ignore no-import-prefix -- a peer of the tests stays out of deno.json
import "npm:@oazapfts/runtime@1.2.0";

/** What the generated code is to import. */
export const RUNTIME = "npm:@oazapfts/runtime@1.2.0";
