// Groups, declared errors and scopes, served in process and by workers.
import { group, method, RpcError, scope } from "../../mod.ts";
import { z } from "../packages/zod.ts";

const errors = {
  TooPoor: { code: "failed_precondition", data: z.object({ balance: z.number() }) },
  Frozen: { code: "permission_denied", message: "The account is frozen" },
};
const counted = scope().use(({ context }, next) =>
  next({ passes: (context.passes ?? 0) + 1, user: context.peer.identity })
);

export const bank = {
  db: { drop: () => "dropped" },
  accounts: group({
    get: (id) => ({ id }),
    db: { drop: () => "dropped" },
    withdraw: method({ input: z.string(), errors }, (how, context) => {
      if (how === "much") throw context.errors.TooPoor({ balance: 5 });
      if (how === "frozen") return Promise.reject(context.errors.Frozen());
      if (how === "unsound") throw context.errors.TooPoor({ balance: "five" });
      throw new RpcError("failed_precondition", "no", { reason: "Undeclared", data: 1 });
    }),
    statement: method({ errors }, async function* (_, context) {
      yield 1;
      throw context.errors.TooPoor({ balance: 0 });
    }),
    admin: counted.group({
      who: (_, { user, passes, method }) => ({ user, passes, method }),
      once: counted.method({}, (_, { passes }) => passes),
    }),
    outside: (_, context) => "passes" in context,
  }),
  born: method({ input: z.object({ name: z.string(), at: z.date() }) }, () => {}),
};
