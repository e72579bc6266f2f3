// The `kv` section: storages in memory, in a file or on Redis.
import { isDeepStrictEqual } from "node:util";
import { quote } from "../../../base/printable.ts";
import { messageOf, RpcError } from "../../../base/rpc_error.ts";
import type { BuiltIn } from "../../container/built_in.ts";
import { kvMethods } from "./kv_methods.ts";
import { readKvSection, type StorageSettings } from "./kv_section.ts";
import { MemoryStorage } from "./memory_storage.ts";
import type { Storage } from "./storage.ts";

/** A storage that is open, or else the reason why it is not. */
interface Slot {
  readonly settings: StorageSettings;
  open(): Storage;
  storage?: Storage;
  reason?: string;
}

/** Named key-value storages on the control bus. A reload keeps those whose settings stay. */
export const kvService: BuiltIn<Map<string, StorageSettings>> = {
  name: "kv",
  dispensable: { methods: ["Set", "MGet", "Has", "TTL", "MExpire", "Delete", "Clear"] },
  sections: (
    { sections },
  ) => ["kv", ...Object.keys(sections.kv ?? {}).map((key) => key.split(".")[0].toLowerCase())],
  configure(section, config, warn) {
    if (section === undefined) return undefined;
    if (config.rpc) return readKvSection(section, config, warn);
    warn("kv", "kv has no effect without rpc.listen, where workers call it");
  },

  async start(settings, { log }) {
    let slots = new Map<string, Slot>();

    async function reload(next: Map<string, StorageSettings>): Promise<void> {
      const opened = new Map<string, Slot>();
      for (const [name, settings] of next) {
        const old = slots.get(name);
        const isKept = old?.storage && isDeepStrictEqual(old.settings, settings);
        const slot = isKept ? old : await openSlot(name, settings);
        opened.set(name, slot);
        if (slot.storage) continue;
        if (old?.storage) {
          closeAllBut(opened, slots);
          throw new Error(notServed(name, slot));
        }
        if (settings.driver !== "none") log.error(notServed(name, slot));
      }
      closeAllBut(slots, opened);
      slots = opened;
    }

    function storageOf(name: string): Storage {
      const slot = slots.get(name.toLowerCase());
      // PHP's client looks for these words.
      if (!slot) throw new RpcError("not_found", `There is no such storage: ${quote(name)}`);
      // The server before this one may have had the file, or the disk may have been full.
      if (!slot.storage) tryToOpen(slot);
      if (slot.storage) return slot.storage;
      throw new RpcError("failed_precondition", notServed(name, slot));
    }

    await reload(settings);
    return { rpc: kvMethods(storageOf), reload, stop: () => reload(new Map()) };
  },
};

const notServed = (name: string, { reason }: Slot) =>
  `The storage ${quote(name)} is not served: ${reason}`;

function closeAllBut(slots: Map<string, Slot>, kept: Map<string, Slot>): void {
  for (const [name, slot] of slots) if (kept.get(name) !== slot) slot.storage?.close();
}

async function openSlot(name: string, settings: StorageSettings): Promise<Slot> {
  const open = await openerOf(name, settings).catch((error) => () => {
    throw error;
  });
  const slot = { settings, open };
  tryToOpen(slot);
  return slot;
}

function tryToOpen(slot: Slot): void {
  try {
    slot.storage = slot.open();
  } catch (error) {
    slot.reason = messageOf(error);
  }
}

/** SQLite and the Redis client are loaded only by the hosts that use them. */
async function openerOf(name: string, settings: StorageSettings): Promise<() => Storage> {
  switch (settings.driver) {
    case "memory":
      return () => new MemoryStorage(settings);
    case "boltdb": {
      const { sqliteStorage } = await import("./sqlite_storage.ts");
      return () => sqliteStorage(name, settings);
    }
    case "redis": {
      const { RedisStorage } = await import("./redis_storage.ts");
      return () => new RedisStorage(settings);
    }
    case "none":
      throw new Error(settings.reason);
  }
}
