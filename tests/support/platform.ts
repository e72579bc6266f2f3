export const isWindows = Deno.build.os === "windows";

/** `Deno.test` for what Windows, or Wine, lacks. There the test is skipped, and says what it needs. */
export const testNeeding = (needs: string) => (name: string, fn: Deno.TestDefinition["fn"]) =>
  Deno.test({ name: isWindows ? `${name} (needs ${needs})` : name, ignore: isWindows, fn });

export const unixSocketTest = testNeeding("Unix sockets");
export const signalTest = testNeeding("Unix signals");
export const symlinkTest = testNeeding("symbolic links");
