// Compiled, never run: groups, declared errors, and the context that scopes give.
import { z } from "../packages/zod.ts";
import { type Client, type Context, group, isErrorOf, method, scope, Server } from "../../mod.ts";
import { typeOf } from "./type_of.ts";

interface User {
  name: string;
}

const signedIn = scope<User>();
const inTransaction = signedIn.use(({ context }, next) =>
  next({ transaction: { owner: context.peer.identity.name } })
);

const withdraw = inTransaction.method({
  input: z.number(),
  errors: {
    TooPoor: { code: "failed_precondition", data: z.object({ balance: z.bigint() }) },
    Frozen: { code: "permission_denied" },
  },
}, (amount, { errors, transaction, peer }) => {
  typeOf(peer.identity.name).is<string>();
  typeOf(transaction).is<{ owner: string }>();
  // @ts-expect-error: the data does not fit its schema
  errors.TooPoor({ balance: 1 });
  // @ts-expect-error: no such error is declared
  errors.Other();
  if (amount > 5) throw errors.TooPoor({ balance: 5n });
  return amount;
});

const api = {
  users: group({
    get: (id: number, context) => `${id}${context.method}`,
    db: { drop() {} },
    admin: inTransaction.group({
      ban: (name: string, { transaction }) => transaction.owner === name,
      count: () => 1,
    }),
  }),
  bank: group({ withdraw }),
  whoAmI: (_: void, { peer }: Context<User>) => peer.identity.name,
};

const server = new Server({ authenticate: ({ token }) => token && { name: token } }).register(api);
server.use((call, next) => {
  typeOf(call.context.peer.identity.name).is<string>();
  return next(call);
});
server.register({ hello: (_: void, context) => context.peer.identity.name });

// Code that knows of no identity takes any server and any context.
export const anyServer: Server = server;
export const anyContext = (context: Context<User>): Context => context;
export const serveAny = <Service extends object>(service: Service) =>
  new Server().register("S", service);

// @ts-expect-error: this server has no identities
new Server().register(api);
// @ts-expect-error: and this one has others
new Server({ authenticate: () => 7 }).register(api);
// @ts-expect-error: the scope adds no transaction
signedIn.group({ get: (_: void, context: Context & { transaction: object }) => context.method });
// @ts-expect-error: not a code
method({ errors: { Odd: { code: "odd" } } }, () => 1);

export async function use(client: Client, error: unknown) {
  const { users, bank, whoAmI } = client.service<typeof api>();
  typeOf(await users.get(1)).is<string>();
  typeOf(await users.admin.ban("Ada")).is<boolean>();
  typeOf(await users.admin.count()).is<number>();
  typeOf(await bank.withdraw(1)).is<number>();
  typeOf(await whoAmI()).is<string>();
  // @ts-expect-error: not a group
  users.db;
  // @ts-expect-error: a group is not a method
  users.admin();

  if (isErrorOf(bank.withdraw, error, "TooPoor")) typeOf(error.data.balance).is<bigint>();
  // @ts-expect-error: no such error is declared
  isErrorOf(bank.withdraw, error, "Other");
  // @ts-expect-error: this method declares none
  isErrorOf(users.get, error);
  if (!isErrorOf(bank.withdraw, error)) return;
  typeOf(error.reason).is<"TooPoor" | "Frozen">();
  if (error.reason === "Frozen") typeOf(error.data).is<undefined>();
}

declare const caller: Client;
const shadowing = caller.service<{ toJSON(): number; toString(): number; valueOf(): number }>();
typeOf(shadowing.toString()).is<string>();
// @ts-expect-error: this is the proxy's own, and makes no call
shadowing.valueOf().then;
// @ts-expect-error: a proxy has none, or JSON.stringify would make a call
shadowing.toJSON();
