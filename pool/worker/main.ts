// The program of a worker that a pool makes from modules.
import { serveModules } from "./serve_modules.ts";

await serveModules(Deno.args);
