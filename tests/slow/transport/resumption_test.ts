import { dial } from "../../../mod.ts";
import { Random } from "../../fuzz/random.ts";
import { assert } from "../../support/assert.ts";
import { CuttingProxy } from "../../support/cutting_proxy.ts";
import { CALLBACKS, checkedService, checkedTraffic } from "../../support/resumed_traffic.ts";
import { serve } from "../../support/rpc.ts";

const resume = 60_000;

/** Runs checked traffic until the proxy has been through `plans`, one to a connection. */
async function survive(scheme, seed, plans, serverOptions = {}) {
  await using served = await serve({ Checked: checkedService() }, { resume, ...serverOptions });
  await using proxy = new CuttingProxy(served.address);
  proxy.plan = (connection) => plans[connection - 1] ?? {};
  await using client = await dial(proxy.address(scheme), { resume, services: CALLBACKS });
  const traffic = checkedTraffic(client, new Random(seed), 6, () => proxy.cuts < plans.length);
  proxy.cut();
  assert.ok(await traffic >= 6);
  assert.equal(proxy.cuts, plans.length);
}

for (const scheme of ["tcp", "ws"]) {
  Deno.test(`${scheme}: nothing is lost or repeated, wherever seeded cuts fall`, async () => {
    await Promise.all(Array.from({ length: 6 }, (_, seed) => {
      const random = new Random(seed);
      // In a handshake, among small records, and inside large ones.
      const reach = () => random.below(random.pick([150, 400, 2000, 50_000, 600_000]));
      const plans = random.list(25, 25, () => ({ [random.pick(["up", "down"])]: reach() }));
      const authenticate = seed % 2 === 0 ? undefined : () => Promise.resolve("ann");
      return survive(scheme, seed, plans, { authenticate });
    }));
  });

  Deno.test(`${scheme}: a cut may come behind any byte of a reconnect and its first records`, async () => {
    const span = scheme === "tcp" ? 220 : 520;
    // Each session takes every 20th offset, and connects well in between so that it does not back off.
    await Promise.all(Array.from({ length: 40 }, (_, lane) => {
      const way = lane < 20 ? "up" : "down";
      const offsets = Array.from({ length: span / 20 }, (_, step) => step * 20 + lane % 20);
      return survive(scheme, lane, offsets.flatMap((at) => [{ [way]: at }, { [way]: 1500 }]));
    }));
  });
}
