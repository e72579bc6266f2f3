export { generateSource } from "npm:oazapfts@7.5.0";
import "npm:@oazapfts/runtime@1.2.0";

/** What the generated code is to import. */
export const RUNTIME = "npm:@oazapfts/runtime@1.2.0";
