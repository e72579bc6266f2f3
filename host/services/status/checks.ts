import type { Pool } from "../../../pool/mod.ts";
import type { HostParts } from "../../container/built_in.ts";
import type { ServiceContext } from "../../container/service.ts";

/** Says what is wrong with a pool, or gives "". A pool in debug mode has room but no workers. */
const CHECKS = {
  "/health": (pool: Pool) => {
    const { workers, free, running } = pool.stats();
    return workers + free + running > 0 ? "" : "no worker is running";
  },
  "/ready": (pool: Pool) => pool.stats().free > 0 ? "" : "no worker is free",
};

export type Check = keyof typeof CHECKS;

interface Report {
  readonly name: string;
  readonly isKnown: boolean;
  /** Empty when all is well. */
  readonly problem: string;
  readonly code: number;
}

/** How the host's services are. `unavailable` is the HTTP status of one that is unwell. */
export class Checks {
  constructor(
    readonly context: ServiceContext,
    readonly host: HostParts,
    readonly unavailable: number,
  ) {}

  /** Says so if the host is starting or stopping. */
  transition(): string | undefined {
    if (this.host.isServing()) return undefined;
    return this.context.signal.aborted ? "service is shutting down" : "service is starting";
  }

  /** On those `asked` for, or else on all that have workers or a problem. */
  reports(check: Check, asked: readonly string[]): Report[] {
    const pools = this.context.pools();
    const problems = new Map(this.context.problems());
    // One that did not start must not take a working site out of its balancer.
    if (asked.length > 0 || pools.size === 0) {
      for (const [name, { whyNotStarted }] of this.host.running()) {
        if (whyNotStarted !== undefined) problems.set(name, whyNotStarted);
      }
    }
    const known = new Set([...pools.keys(), ...problems.keys()]);
    return [...asked.length > 0 ? new Set(asked) : known].map((name) => {
      const isKnown = known.has(name);
      if (!isKnown) return { name, isKnown, problem: "no such service has workers", code: 404 };
      const problem = problems.get(name) ?? CHECKS[check](pools.get(name)!);
      return { name, isKnown, problem, code: problem === "" ? 200 : this.unavailable };
    });
  }

  async pipelines(): Promise<object[]> {
    const states = await this.host.running().get("jobs")?.pipelines?.();
    if (states === undefined) throw new Error("jobs plugin not found");
    return states.map(({ errorMessage = "", ...state }) => ({
      ...state,
      error_message: errorMessage,
    }));
  }
}
