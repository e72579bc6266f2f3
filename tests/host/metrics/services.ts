// Services for the tests of metrics, served in the test and by workers.
import { RpcError } from "../../../mod.ts";

export const Shop = {
  Price: (n: number) => n * 2,
  Missing() {
    throw new RpcError("not_found", "no such item");
  },
  async *List(failAt: number) {
    for (let i = 0; i < 3; i++) {
      if (i === failAt) throw new RpcError("data_loss", "torn page");
      yield i;
    }
  },
};
