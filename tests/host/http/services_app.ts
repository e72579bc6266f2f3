import { RpcError } from "../../../mod.ts";

export const Arith = {
  Multiply: ({ A, B }) => A * B,
  Where: (_, { peer }) => peer.address,
  Secret: () => "secret",
  async *Count() {
    yield* [1, 2];
  },
};

export const interceptors = [(call, next) => {
  if (call.method === "Arith.Secret") throw new RpcError("permission_denied", "no");
  return next(call);
}];
