import { assert } from "../../support/assert.ts";
import { peerTest } from "../../support/peers.ts";
import { messages, startBoth } from "./both.ts";

const { Request, Response } = messages(`
  message Request {
    string resource = 1; string id = 2; optional int64 ttl = 3; optional int64 wait = 4;
  }
  message Response { bool ok = 1; }
`);

/** On a loaded machine RoadRunner gives up on its own mutex within the default wait of 1 ms. */
const lock = (method, resource, id, times = {}) => async ({ bus }) =>
  (await bus.proto(`lock.${method}`, Request, { resource, id, wait: 3e5, ...times }, Response)).ok;

const SCRIPTS = {
  "a writer shuts out all": [
    ["Lock", "a", true],
    ["Lock", "a", false],
    ["Lock", "b", false],
    ["LockRead", "b", false],
    ["Exists", "*", true],
    ["Exists", "b", false],
    ["Release", "b", false],
    ["UpdateTTL", "b", false],
    ["UpdateTTL", "a", true],
    ["Release", "a", true],
    ["Lock", "b", true],
  ],
  "readers share": [
    ["LockRead", "a", true],
    ["LockRead", "b", true],
    ["Exists", "a", true],
    ["ForceRelease", "", true],
    ["Lock", "c", true],
  ],
  "nobody holds it": [["Exists", "*", false], ["Release", "a", false], ["ForceRelease", "", false]],
};

peerTest("locks answer as RoadRunner's do", ["roadrunner"], async () => {
  await using both = await startBoth({ config: () => ({}) });
  await Promise.all(
    Object.entries(SCRIPTS).map(async ([resource, script]) => {
      for (const [method, id, ok] of script) {
        const answers = await both.each(lock(method, resource, id));
        assert.deepEqual(
          answers,
          { real: ok, ferry: ok },
          `${resource}: ${method} ${id} ${Deno.inspect(answers)}`,
        );
      }
    }),
  );
  assert.equal(await both.same(lock("Lock", "brief", "a", { ttl: 1e5 })), true);
  assert.equal(await both.same(lock("Lock", "brief", "b", { wait: 3e7 })), true);
  await both.refuse(lock("Lock", "any", ""), /empty ID/);
});
