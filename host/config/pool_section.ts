import type { PoolConfig } from "./host_config.ts";
import { parseConfig } from "./parse_config.ts";

/** Reads a `pool` block in a service's section as `http.pool` is read. `path` names it in errors. */
export function readPoolConfig(block: unknown, path: string): PoolConfig {
  const reworded = (message: string) => new Error(message.replace(/^.*?http\.pool/, () => path));
  let parsed;
  try {
    parsed = parseConfig(JSON.stringify({ version: "3", http: { pool: block ?? {} } }), {
      name: "pool.json",
      // Variables were expanded with the rest of the section, so what is left is text.
      env: (name) => `$${name}`,
    });
  } catch (error) {
    throw reworded((error as Error).message);
  }
  if (parsed.warnings.length > 0) throw reworded(parsed.warnings[0].replace(/, and is .*/, ""));
  return parsed.config.http!.pool;
}
