import { quote } from "../../../base/printable.ts";
import { messageOf, RpcError } from "../../../base/rpc_error.ts";
import { messageMethods } from "../../container/bus_messages.ts";
import type { Storage } from "./storage.ts";

interface WireItem {
  key: string;
  value: Uint8Array;
  timeout: string;
}

const on = messageMethods(`
  message Item { string key = 1; bytes value = 2; string timeout = 3; }
  message Request { string storage = 1; repeated Item items = 2; }
  message Response { repeated Item items = 1; }
`);

const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;

/** RoadRunner's `kv.*`. `storageOf` throws for a name that is not served. */
export function kvMethods(storageOf: (name: string) => Storage): object {
  const method = (run: (storage: Storage, items: WireItem[]) => Promise<object[] | void>) =>
    on("Request", "Response", async (request: { storage: string; items: WireItem[] }) => {
      const storage = storageOf(request.storage);
      try {
        return { items: await run(storage, request.items) ?? [] };
      } catch (cause) {
        const message = `The storage ${quote(request.storage)} refused: ${messageOf(cause)}`;
        throw new RpcError(cause instanceof RpcError ? cause.code : "unavailable", message, {
          cause,
        });
      }
    });

  return {
    Set: method(async (storage, items) => {
      await storage.set(items.map((item) => ({
        key: keyOf(item),
        value: item.value,
        expires: item.timeout === "" ? Infinity : timeOf(item),
      })));
    }),
    MExpire: method(async (storage, items) => {
      await storage.expire(items.map((item) => ({ key: keyOf(item), expires: timeOf(item) })));
    }),
    MGet: method((storage, items) =>
      found(items, (keys) => storage.values(keys), (value) => ({ value }))
    ),
    Has: method((storage, items) => found(items, (keys) => storage.expiries(keys), () => ({}))),
    TTL: method((storage, items) =>
      found(items, (keys) => storage.expiries(keys), (time) => ({ timeout: formatTime(time) }))
    ),
    Delete: method(async (storage, items) => void await storage.delete(items.map(keyOf))),
    Clear: method(async (storage) => void await storage.clear()),
  };
}

/** One item for each key that `look` finds, however often it was asked for. */
async function found<T>(
  items: WireItem[],
  look: (keys: string[]) => (T | undefined)[] | Promise<(T | undefined)[]>,
  fieldsOf: (answer: T) => Partial<WireItem>,
): Promise<object[]> {
  const keys = [...new Set(items.map(keyOf))];
  return (await look(keys)).flatMap((answer, i) =>
    answer === undefined ? [] : [{ key: keys[i], ...fieldsOf(answer) }]
  );
}

function keyOf({ key }: WireItem): string {
  if (key.trim() !== "") return key;
  throw new RpcError("invalid_argument", "a key can't be empty");
}

function timeOf({ timeout }: WireItem): number {
  const time = RFC_3339.test(timeout) ? Date.parse(timeout) : NaN;
  if (!Number.isNaN(time)) return time;
  const message = `expected a timeout such as 2030-01-31T12:00:00Z, got ${quote(timeout, 80)}`;
  throw new RpcError("invalid_argument", message);
}

/** In whole seconds, since PHP's client cannot read a fraction. */
function formatTime(time: number): string {
  if (time === Infinity) return "";
  return new Date(Math.round(time / 1000) * 1000).toISOString().replace(".000Z", "+00:00");
}
