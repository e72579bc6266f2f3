import { peerTest } from "../../support/peers.ts";
import { checkOutReleased, lacksHistory } from "../../support/released.ts";

/** A test that is given the files of the last release. */
export function releasedTest(name: string, programs: string[], fn) {
  if (lacksHistory) return Deno.test.ignore(`${name} (needs git history)`, () => {});
  peerTest(name, programs, async (context) => {
    using folder = checkOutReleased();
    await fn(folder, context);
  });
}
