// The program of a worker that a pool makes from modules. The pool imports it, so that whatever
// packages the pool takes this file along, under any extension.
import { serveModules } from "./serve_modules.ts";

export { serveModules };

/** This program's URL; nothing if it has been merged into another file. */
export const WORKER_MAIN: string | undefined = /\/pool\/worker\/main\.[jt]s$/.test(import.meta.url)
  ? import.meta.url
  : undefined;

if (import.meta.main && WORKER_MAIN) serveModules(Deno.args);
