import { quote } from "../../base/printable.ts";
import { isShape } from "../../codec/shape/shape.ts";
import { CallContext, type Context } from "../../server/context.ts";
import type { Server } from "../../server/server.ts";
import type { MethodDescription } from "../control/messages.ts";
import { methodOf } from "../control/method_descriptions.ts";
import type { CallRequest, Shapes } from "../job/job.ts";
import { asSent, timeLeft } from "./origins.ts";

type Submit = (request: CallRequest, signal: AbortSignal, timeout?: number) => Promise<unknown>;

/** Stands in for a pool's methods on a server. */
export class PoolFront {
  readonly #server: Server;
  readonly #submit: Submit;
  #names: string[] = [];

  constructor(server: Server, submit: Submit) {
    this.#server = server;
    this.#submit = submit;
  }

  /** Throws if the server has one of `methods` from elsewhere. */
  check(methods: readonly MethodDescription[]): void {
    const others = this.#server.methods().filter(({ name }) => !this.#names.includes(name));
    const clash = methods.find(({ name }) => others.some((other) => other.name === name));
    if (clash) throw new TypeError(`${quote(clash.name)} is registered already`);
  }

  /** Registers `methods` in place of those before. The host's own calls to workers stay private. */
  show(methods: readonly MethodDescription[]): void {
    for (const name of this.#names.splice(0)) this.#server.unregister(name);
    for (const description of methods.filter(({ name }) => !name.startsWith("ferry."))) {
      const { name, errors, ...traits } = methodOf(description);
      const [input, output] = [traits.input, traits.output].map((s) => isShape(s) ? s : undefined);
      const shapes = { input, output };
      const handler = (argument: unknown, origin: Context) =>
        this.#forward(name, shapes, argument, origin);
      const { service } = description;
      const key = service ? name.slice(service.length + 1) : name;
      Object.assign(handler, traits, { "~errors": errors });
      this.#server.register(service, { [key]: handler });
      this.#names.push(name);
    }
  }

  #forward(method: string, shapes: Shapes, sent: unknown, origin: Context): Promise<unknown> {
    const metadata = Object.keys(origin.metadata).length > 0 ? origin.metadata : undefined;
    const exact = CallContext.isExact(origin);
    const request = { method, argument: asSent(sent, origin), metadata, exact, shapes, origin };
    return this.#submit(request, origin.signal, timeLeft(origin));
  }
}
