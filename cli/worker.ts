import { serveModules } from "../pool/worker/serve_modules.ts";
import type { Command } from "./command.ts";

/** How a compiled or bundled `ferry` starts its TypeScript workers. */
export const worker: Command = {
  help: "Usage: ferry __worker MODULE...\n\nA pool starts this command. It is of no use by hand.",
  run: serveModules,
};
