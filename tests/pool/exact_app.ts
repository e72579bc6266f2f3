// Passes values back by every way that they can travel.
import { t } from "../../codec/mod.ts";
import { Client, method, RpcError } from "../../mod.ts";
import { outline } from "../support/exact_values.ts";

const User = t.struct({
  id: t.field(t.int, { name: "ID" }),
  age: t.optional(t.int),
  photo: t.bytes,
});

export const Values = {
  echo: (value) => value,
  /** What the handler saw, in a form that no encoding changes. */
  seen: (value) => Deno.inspect(outline(value), { depth: 99 }),
  async *echoEach(values) {
    yield* values;
  },
  callBack: (value, { link }) => new Client(link).service("Back").echo(value),
  callBackPlainly: (value, { link }) => new Client(link).call("Back.seen", value),
  async reasonOfCallback(_, { link }) {
    return await new Client(link).service("Back").refuse(1).catch((error) => error.reason);
  },
  fail(data) {
    throw new RpcError("aborted", "no", { data });
  },
  refuse: method({ errors: { Full: { code: "aborted", data: t.any } } }, (data, { errors }) => {
    throw errors.Full(data);
  }),
  refuseLater: method({ errors: { Full: { code: "aborted" } } }, async function* (_, { errors }) {
    yield 1;
    throw errors.Full();
  }),
  shaped: method({ input: User, output: User }, (user) => user),
  shapedEach: method({ input: User, output: User, stream: true }, async function* (users) {
    yield* users;
  }),
};
