import type { HostConfig } from "./host_config.ts";
import { setPath } from "./key.ts";
import { patternOf } from "./key_paths.ts";
import { KEYS, OPTIONAL_SECTIONS } from "./keys.ts";
import { escapeVariables } from "./variables.ts";

/** The keys of `config` that `isShown` picks, as a file that resolves to the same configuration. */
export function printConfig(
  config: HostConfig,
  isShown: (path: string) => boolean,
): Record<string, unknown> {
  const printed = { version: config.generation === 2 ? "2.7" : String(config.generation) };
  function add(path: string, value: unknown): void {
    const key = KEYS.get(patternOf(path));
    if (key !== undefined) {
      if (isShown(path)) setPath(printed, path, key.isTime ? formatTime(value as number) : value);
      return;
    }
    if (OPTIONAL_SECTIONS.includes(path)) setPath(printed, path, {});
    for (const [name, item] of Object.entries(value as object)) add(`${path}.${name}`, item);
  }
  const { generation: _generation, disabled: _disabled, sections, ...known } = config;
  for (const [name, value] of Object.entries(known)) add(name, value);
  return { ...printed, ...sections };
}

/** What `printConfig` gave, as the text of a file in which no dollar sign starts a variable. */
export function configText(printed: object, { generation }: HostConfig): string {
  const escape = (_: string, value: unknown) =>
    typeof value === "string" ? escapeVariables(value, generation > 1) : value;
  return JSON.stringify(printed, escape, 2);
}

function formatTime(milliseconds: number): string {
  return milliseconds % 1000 === 0 ? `${milliseconds / 1000}s` : `${milliseconds}ms`;
}
