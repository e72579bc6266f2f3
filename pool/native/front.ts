import { quote } from "../../base/printable.ts";
import { isShape } from "../../codec/shape/shape.ts";
import { CallContext, type Context } from "../../server/context.ts";
import type { Server } from "../../server/server.ts";
import { ARGUMENT_READER } from "../../server/services.ts";
import type { MethodDescription } from "../control/messages.ts";
import { methodOf } from "../control/method_descriptions.ts";
import { PoolJob, type Shapes, type Tally } from "../job/job.ts";
import { passArgument } from "../job/passed_body.ts";
import { asSent, timeLeft } from "./origins.ts";

interface Jobs extends Tally {
  submit(job: PoolJob): void;
}

/** Stands in for a pool's methods on a server. */
export class PoolFront {
  readonly #server: Server;
  readonly #jobs: Jobs;
  readonly #passes: boolean;
  #names: string[] = [];

  /** With `passes`, the server's interceptors must not look at arguments or results. */
  constructor(server: Server, jobs: Jobs, passes: boolean) {
    this.#server = server;
    this.#jobs = jobs;
    this.#passes = passes;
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
      if (this.#passes) Object.assign(handler, { [ARGUMENT_READER]: passArgument });
      this.#server.register(service, { [key]: handler });
      this.#names.push(name);
    }
  }

  #forward(method: string, shapes: Shapes, sent: unknown, origin: Context): unknown {
    const metadata = isEmpty(origin.metadata) ? undefined : origin.metadata;
    const exact = CallContext.isExact(origin);
    const request = { method, argument: asSent(sent, origin), metadata, exact, shapes, origin };
    const job = new PoolJob(request, this.#jobs);
    job.watchOrigin(origin, timeLeft(origin));
    this.#jobs.submit(job);
    // Its worker still counts the job when an answer at once lets the next call start. That could
    // overflow a user's short queue, but not the one of `ferry serve`.
    return this.#passes ? job : job.toPromise();
  }
}

function isEmpty(record: object): boolean {
  for (const _ in record) return false;
  return true;
}
