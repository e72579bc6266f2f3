// A host in this process, with a client of its control bus.
import { devNull } from "node:os";
import { Host, parseConfig } from "../../host/mod.ts";
import { dial } from "../../mod.ts";

export const busConfig = (sections) =>
  parseConfig(
    JSON.stringify({
      version: "3",
      logs: { output: devNull },
      rpc: { listen: "tcp://127.0.0.1:0" },
      ...sections,
    }),
  );

export async function busHost(sections = {}, host = new Host()) {
  await host.start(busConfig(sections));
  const client = await dial(host.addresses.rpc[0]);
  return {
    host,
    call: (method, argument?, options?) => client.call(method, argument, options),
    reload: (next) => host.reload(busConfig(next)),
    async [Symbol.asyncDispose]() {
      await client.close();
      await host.stop();
    },
  };
}
