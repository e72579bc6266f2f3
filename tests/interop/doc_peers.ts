import { runExample } from "../docs/doc_examples.ts";
import { startEtcd, startNats } from "./servers.ts";

/** Runs an example of the manual beside the servers that it says it needs. */
export async function runWithPeers(example) {
  await using etcd = example.needs.includes("etcd") ? await startEtcd() : undefined;
  await using nats = example.needs.includes("nats-server") ? await startNats() : undefined;
  await runExample(example, { ETCD_URL: etcd?.url ?? "", NATS_URL: nats?.url ?? "" });
}
