import { Server } from "../../../mod.ts";
import { rpcService } from "../../../host/services/rpc/rpc_service.ts";
import { programsService } from "../../../host/services/service/programs_service.ts";
import { assert } from "../../support/assert.ts";
import { failsWith } from "../../support/rpc.ts";
import { busConfig } from "../bus_host.ts";

/** No other machine is at hand, so the methods are called with a context that names one. */
async function callFrom(address, rpc = {}) {
  await using bus = new Server();
  const parsed = busConfig({ rpc: { listen: "tcp://127.0.0.1:0", ...rpc } });
  const host = { bus, parsed: () => parsed };
  const context = { listening() {} };
  const { rpc: own } = await rpcService.start(parsed.config.rpc, context, host);
  const { rpc: programs } = await programsService.start(new Map(), context, host);
  const caller = { method: "a.B", peer: { address } };
  const calls = [
    Promise.try(() => own.Config(true, caller)),
    programs.Create({ name: "a", processNum: 0 }, caller),
    programs.List({}, caller),
  ];
  await Promise.allSettled(calls);
  return calls;
}

Deno.test("another machine gets no configuration and runs no command", async () => {
  for (
    const address of [
      "tcp://203.0.113.9:1",
      "tcp://[::ffff:203.0.113.9]:1",
      "tcp://[2001:db8::1]:1",
    ]
  ) {
    const [config, create, list] = await callFrom(address);
    for (const call of [config, create]) {
      await failsWith(call, "permission_denied", /trust_network/);
    }
    assert.deepEqual(await list, { services: [] });
  }
});

Deno.test("this machine does, at any of its addresses, and so does a trusted network", async () => {
  const own = Deno.networkInterfaces().filter(({ family }) => family === "IPv4");
  for (
    const [address, rpc] of [
      ...own.map(({ address }) => [`tcp://${address}:1`]),
      ["tcp://[::1]:1"],
      ["tcp://[::ffff:127.0.0.2]:1"],
      ["unix://bus.sock"],
      ["tcp://203.0.113.9:1", { trust_network: true }],
    ]
  ) {
    const [config, create] = await callFrom(address, rpc);
    assert.equal(JSON.parse(await config).version, "3");
    await failsWith(create, "invalid_argument", /at least 1 process/);
  }
});
