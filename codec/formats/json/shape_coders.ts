import { ShapeCache } from "../shape_cache.ts";
import { compileReader } from "./compile_reader.ts";
import { compileWriter } from "./compile_writer.ts";
import { readShaped } from "./read_shaped.ts";
import { writeShaped } from "./write_shaped.ts";

/** JSON's generated readers and writers, and the walkers that do what those cannot. */
export const jsonCoders = {
  readers: /* @__PURE__ */ new ShapeCache(compileReader),
  writers: /* @__PURE__ */ new ShapeCache(compileWriter),
  readShaped,
  writeShaped,
};
