import { UsageError } from "../../cli/command.ts";
import { limitsOf } from "../../cli/limit_flags.ts";
import { assert } from "../support/assert.ts";

Deno.test("limits are read in the units that people write", () => {
  const sizes = { 4096: 4096, "10B": 10, "2kB": 2000, "1.5 MiB": 1572864, "3gib": 3 * 2 ** 30 };
  for (const [text, bytes] of Object.entries(sizes)) {
    assert.deepEqual(limitsOf({ "max-buffered-bytes": text }), { maxBufferedBytes: bytes });
  }
  assert.deepEqual(
    limitsOf({ heartbeat: "0", "opening-timeout": "1m30s", "max-waiting-calls": "0", grace: "1s" }),
    { heartbeat: 0, openingTimeout: 90_000, maxWaitingCalls: 0 },
  );
});

Deno.test("a limit that cannot be read is a usage error that names its flag and its text", () => {
  const wrong = {
    "max-message-bytes": ["", "0", "-1", "64M", "1e9", "0.1B", "1constructor", "9".repeat(20)],
    "max-depth": ["0", "1.5", "1KiB", "ten"],
    "opening-timeout": ["0", "10", "1us"],
    heartbeat: ["30", "-1s"],
  };
  for (const [flag, texts] of Object.entries(wrong)) {
    for (const text of texts) {
      assert.throws(
        () => limitsOf({ [flag]: text }),
        (error) =>
          error instanceof UsageError && error.message.startsWith(`--${flag} takes`) &&
          error.message.endsWith(`not "${text}"`),
      );
    }
  }
});
