import { LOG_BYTES, REVOKED_AT, STARTED_AT, StartLog } from "../control/start_log.ts";

/** What a worker does with its start log. */
export interface WorkersLog {
  started: number;
  readonly revoked: number;
}

// Linux's numbers.
const [O_RDWR, PROT_READ_WRITE, MAP_SHARED, MAP_FAILED] = [2, 3, 1, 2n ** 64n - 1n];

/** The file as memory, which saves two system calls for each job: more than a small call costs. */
class MappedStartLog implements WorkersLog {
  readonly #counts: Float64Array;
  readonly #fence = new Int32Array(new SharedArrayBuffer(4));

  constructor(memory: ArrayBuffer) {
    this.#counts = new Float64Array(memory);
  }

  set started(count: number) {
    this.#counts[STARTED_AT / 8] = count;
    // The write must be visible to the host before the host's count is read.
    Atomics.add(this.#fence, 0, 1);
  }

  get revoked(): number {
    return this.#counts[REVOKED_AT / 8];
  }
}

/** Nothing without the permission. The host then takes every call that it has sent for started. */
export function openStartLog(path: string): WorkersLog | undefined {
  try {
    const memory = map(path);
    return memory ? new MappedStartLog(memory) : new StartLog(path);
  } catch {
    return undefined;
  }
}

/** Only on x86-64, where the fence is known to order plain reads and writes too. */
function map(path: string): ArrayBuffer | undefined {
  if (Deno.build.target !== "x86_64-unknown-linux-gnu") return undefined;
  if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return undefined;
  const { symbols: libc } = Deno.dlopen("libc.so.6", {
    open: { parameters: ["buffer", "i32"], result: "i32" },
    mmap: { parameters: ["pointer", "u64", "i32", "i32", "i32", "i64"], result: "pointer" },
    close: { parameters: ["i32"], result: "i32" },
  });
  const file = libc.open(new TextEncoder().encode(`${path}\0`), O_RDWR);
  if (file < 0) return undefined;
  const address = libc.mmap(null, BigInt(LOG_BYTES), PROT_READ_WRITE, MAP_SHARED, file, 0n);
  libc.close(file);
  if (address === null || Deno.UnsafePointer.value(address) === MAP_FAILED) return undefined;
  return Deno.UnsafePointerView.getArrayBuffer(address, LOG_BYTES);
}
