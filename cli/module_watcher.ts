import { existsSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { denoOutput } from "../pool/native/project.ts";
import { configFlags } from "../pool/native/worker_command.ts";
import { after, ignore, type Timer } from "../transport/timers.ts";

/** An editor's save is several events, and a checkout is many. */
const QUIET_MILLISECONDS = 100;
const SOURCE_FILE = /^(?!.*[\\/](?:node_modules|\.git)[\\/]).*\.[cm]?[jt]sx?$/;

/** Calls back when a local file changes that some modules are made of. */
export class ModuleWatcher {
  readonly #modules: readonly string[];
  readonly #onChange: () => Promise<void>;
  /** None is ever dropped: a file with a syntax error hides its imports for a while. */
  readonly #files = new Set<string>();
  /** Folders are watched, because editors save by putting a new file in the old one's place. */
  readonly #watchers = new Map<string, Deno.FsWatcher>();
  readonly #closed = new AbortController();
  #timer: Timer;
  #state: "idle" | "reloading" | "stale" = "idle";

  /** `modules` are URLs. `onChange` must not reject, and is never run twice at once. */
  constructor(modules: readonly string[], onChange: () => Promise<void>) {
    this.#modules = modules.filter((url) => url.startsWith("file:"));
    this.#onChange = onChange;
  }

  /** Watches the files that the modules import now. */
  async scan(): Promise<void> {
    for (const module of this.#modules) {
      const imports = await this.#importsOf(module);
      if (this.#closed.signal.aborted) return;
      for (const path of [module, ...imports].map((url) => fileURLToPath(url))) {
        this.#watch(path);
        if (existsSync(path)) this.#watch(realpathSync(path));
      }
    }
  }

  close(): void {
    this.#closed.abort();
    clearTimeout(this.#timer);
    for (const watcher of this.#watchers.values()) watcher.close();
    this.#watchers.clear();
  }

  async #importsOf(module: string): Promise<string[]> {
    if (Deno.build.standalone) return [];
    const args = ["info", "--json", ...await configFlags(this.#modules), module];
    const output = await denoOutput(args, this.#closed.signal);
    // What is wrong with the module is for its workers to say.
    if (output === undefined) return [];
    const graph: { modules: { specifier: string }[] } = JSON.parse(
      new TextDecoder().decode(output),
    );
    return graph.modules.map(({ specifier }) => specifier).filter((url) => url.startsWith("file:"));
  }

  #watch(file: string): void {
    const folder = dirname(file);
    this.#files.add(file);
    if (this.#watchers.has(folder) || !existsSync(folder)) return;
    // A compiled binary cannot list imports, and takes every source file below a module instead.
    const watcher = Deno.watchFs(folder, { recursive: Deno.build.standalone });
    this.#watchers.set(folder, watcher);
    this.#listen(watcher).catch(ignore);
  }

  async #listen(watcher: Deno.FsWatcher): Promise<void> {
    const matters = (path: string) =>
      this.#files.has(path) || Deno.build.standalone && SOURCE_FILE.test(path);
    for await (const { kind, paths } of watcher) {
      if (kind === "access" || !paths.some(matters) || this.#closed.signal.aborted) continue;
      clearTimeout(this.#timer);
      this.#timer = after(QUIET_MILLISECONDS, () => this.#reload());
    }
  }

  async #reload(): Promise<void> {
    if (this.#state !== "idle") return void (this.#state = "stale");
    do {
      this.#state = "reloading";
      await this.scan().catch(ignore);
      if (this.#closed.signal.aborted) return;
      await this.#onChange();
    } while (this.#state !== "reloading");
    this.#state = "idle";
  }
}
