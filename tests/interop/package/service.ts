import { method } from "@ferry/rpc";
import { t } from "@ferry/rpc/codec";

export const Greeter = {
  Hello: method({ input: t.string }, (name) => `Hello, ${name}`),
  Seen: () => new Set([1, 2]),
};
