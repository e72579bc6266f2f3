import { examples } from "../docs/doc_examples.ts";
import { peerTest } from "../support/peers.ts";
import { runWithPeers } from "./doc_peers.ts";

for (const example of examples.filter(({ needs }) => needs.length > 0)) {
  peerTest(`the example at ${example.name} runs`, example.needs, () => runWithPeers(example));
}
