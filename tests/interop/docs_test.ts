import { examples, runExample } from "../docs/doc_examples.ts";
import { peerTest } from "../support/peers.ts";
import { startEtcd, startNats } from "./servers.ts";

for (const example of examples.filter(({ needs }) => needs.length > 0)) {
  peerTest(`the example at ${example.name} runs`, example.needs, async () => {
    await using etcd = example.needs.includes("etcd") ? await startEtcd() : undefined;
    await using nats = example.needs.includes("nats-server") ? await startNats() : undefined;
    await runExample(example, { ETCD_URL: etcd?.url ?? "", NATS_URL: nats?.url ?? "" });
  });
}
