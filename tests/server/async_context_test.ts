import { AsyncLocalStorage } from "node:async_hooks";
import { dial } from "../../mod.ts";
import { hasQuickSwitch } from "../../transport/async_context.ts";
import { assert } from "../support/assert.ts";
import { connect, failsWith, serve } from "../support/rpc.ts";

const user = new AsyncLocalStorage();
const who = () => user.getStore() ?? "nobody";
const enter = (call, next) => {
  if (call.argument) user.enterWith(call.argument);
  return next();
};

Deno.test("this Deno has the quick switch of async contexts", () => assert.ok(hasQuickSwitch));

Deno.test("each call starts clean, whether it runs at once or has waited its turn", async () => {
  for (const protocol of ["ferry", "jsonrpc2"]) {
    const Later = async () => (await new Promise((resolve) => setTimeout(resolve)), who());
    await using rpc = await connect({ S: { Now: who, Later } }, { maxCallsInFlight: 2 }, {
      protocol,
    });
    rpc.server.use(enter);
    const names = ["Ada", "", "Bob", "", "", "Cy", ""];
    for (const method of ["S.Now", "S.Later"]) {
      assert.deepEqual(
        await Promise.all(names.map((name) => rpc.client.call(method, name))),
        names.map((name) => name || "nobody"),
      );
    }
  }
});

Deno.test("a cancellation does not come in the context of the call that set the timer", async () => {
  const seen = Promise.withResolvers();
  const Hang = (name, { signal }) =>
    new Promise((resolve) =>
      signal.addEventListener("abort", () => resolve(name || seen.resolve(who())))
    );
  await using rpc = await connect({ S: { Hang } }, {}, { protocol: "geerpc", timeout: 20 });
  rpc.server.use(enter);
  const patient = { timeout: 60_000 };
  await Promise.all(
    ["Ada", ""].map((name) =>
      failsWith(rpc.client.call("S.Hang", name, patient), "deadline_exceeded")
    ),
  );
  assert.equal(await seen.promise, "nobody");
});

Deno.test("calls keep the context in which the server began to listen", async () => {
  await using served = await user.run("the app", () => serve({ S: { Now: who } }));
  await using client = await dial(served.address);
  assert.equal(await client.call("S.Now"), "the app");
});
