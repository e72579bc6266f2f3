import { Client, method } from "../../../mod.ts";
import { aborted } from "../../support/rpc.ts";

export const Shop = {
  Echo: (value) => value,
  Who: (_, { peer }) => peer.identity,
  Hang: (_, { signal }) => aborted(signal).then(() => {}),
  Sleep: (time) => new Promise((resolve) => setTimeout(resolve, time, "awake")),
  Ask: (question, { link }) => new Client(link).call("confirm", question),
  Buy: method({ errors: { soldOut: { code: "failed_precondition" } } }, (_, { errors }) => {
    throw errors.soldOut();
  }),
  async *Count(count) {
    for (let i = 0; i < count; i++) yield i;
  },
  async Measure(chunks) {
    let size = 0;
    for await (const { length } of chunks) size += length;
    return size;
  },
};

/** What `calls` of scenarios.mjs sees over `address`. */
export function expectedOver(address) {
  const isHttp = address.startsWith("http");
  return {
    identity: "ada",
    burst: true,
    exact: [true, 1e12 + 1, [0, 255], "text", true],
    large: 3 << 20,
    declared: [true, true],
    stream: [0, 1, 2],
    upload: isHttp ? "unimplemented" : 2 << 20,
    callback: isHttp ? "unimplemented" : "Sure? yes",
    deadline: "deadline_exceeded",
    aborted: "cancelled",
    intercepted: 59,
    states: ["connected", "closed"],
  };
}
