// The `reload` section: new workers when files change.
import { setTimeout as pause } from "node:timers/promises";
import { messageOf } from "../../../base/rpc_error.ts";
import { key, names, off, time } from "../../config/key.ts";
import { block, entriesOf, readSection } from "../../config/section.ts";
import * as kinds from "../../config/values.ts";
import type { BuiltIn } from "../../container/built_in.ts";
import { firstChange, snapshotOf, type Watch } from "./snapshot.ts";

interface ReloadSettings {
  readonly interval: number;
  readonly watches: readonly (Watch & { readonly service: string })[];
}

const KEYS = {
  interval: time(kinds.zeroIsDefault(kinds.duration()), 1000),
  patterns: key(kinds.listOf(kinds.text), [".php"]),
  services: block,
};
const WATCH_KEYS = { dirs: block, recursive: off, patterns: names, ignore: names };

/** Replaces a service's workers when its files change. It polls, which works on shared folders too. */
export const reloadService: BuiltIn<ReloadSettings> = {
  name: "reload",
  isAside: true,
  dispensable: { methods: [] },

  configure(section, _config, warn) {
    if (section === undefined) return undefined;
    type Section = { interval: number; patterns: string[]; services?: unknown };
    const { interval, patterns, services } = readSection<Section>(section, "reload", KEYS, warn);
    const watches = [...entriesOf(services, "reload.services")].map(([service, written]) => {
      const path = `reload.services.${service}`;
      const watch = readSection<Watch>(written, path, WATCH_KEYS, warn);
      // An empty name is the working directory, and a list of text would drop it.
      const dirs = [watch.dirs ?? ""].flat().map((dir) => String(dir ?? "") || ".");
      return { ...watch, service, dirs, patterns: [...watch.patterns, ...patterns] };
    });
    if (watches.length === 0) warn("reload", "reload has no services, so nothing is watched");
    return { interval, watches };
  },

  async start({ interval, watches }, { log, pools, signal: hostStopping }, host) {
    const stopping = new AbortController();
    const signal = AbortSignal.any([stopping.signal, hostStopping]);

    async function reset(service: string, file: string): Promise<void> {
      const workers = pools().get(service) ?? host.running().get(service)?.processes;
      if (workers === undefined) return log.warn("no such service has workers", { service });
      log.info("a file has changed", { service, file });
      await workers.reset();
    }

    // Taken before any worker starts, so that no change is missed.
    const snapshots = await Promise.all(watches.map((watch) => snapshotOf(watch, signal)));
    const loops = watches.map(async (watch, index) => {
      while (!signal.aborted) {
        try {
          await pause(interval, undefined, { signal });
          if (!host.isServing()) continue;
          const before = snapshots[index];
          const file = firstChange(before, snapshots[index] = await snapshotOf(watch, signal));
          if (file !== undefined) await reset(watch.service, file);
        } catch (error) {
          if (!signal.aborted) log.error(`The old workers stay: ${messageOf(error)}`);
        }
      }
    });
    return {
      async stop() {
        stopping.abort();
        await Promise.all(loops);
      },
    };
  },
};
