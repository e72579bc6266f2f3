// RoadRunner's jobs plugin: pipelines, each a queue, that feed one pool of workers.
import { isDeepStrictEqual } from "node:util";
import { describeQueueEvent, Front } from "../../../addons/queue/front.ts";
import { Pool } from "../../../pool/mod.ts";
import type { BuiltIn } from "../../container/built_in.ts";
import { poolListener } from "../../container/service_pool.ts";
import { jobHandler } from "./handle_job.ts";
import { JOBS_METHODS, jobsMethods } from "./jobs_methods.ts";
import { JobsMetrics } from "./jobs_metrics.ts";
import { type JobsSettings, readJobsSection } from "./jobs_section.ts";
import { Pipelines } from "./pipelines.ts";

export const jobsService: BuiltIn<JobsSettings> = {
  name: "jobs",
  isFront: true,
  sections: ({ sections }) => sections.jobs ? ["jobs", "nats", "boltdb"] : ["jobs"],
  dispensable: { methods: JOBS_METHODS },
  configure: (section, config, warn) =>
    section === undefined ? undefined : readJobsSection(section, config, warn),

  async start(settings, context, { bus }) {
    const { log, signal } = context;
    const pipelines = new Pipelines(settings, log);
    const metrics = new JobsMetrics();
    await pipelines.start();
    // Ahead of the pool, because workers declare pipelines as they boot. The host unregisters it.
    bus.register("jobs", jobsMethods(pipelines, metrics));
    const options = { ...settings.pool, onEvent: poolListener(context, "jobs") };
    const pool = await Pool.start(options, { signal }).catch(async (error) => {
      bus.unregister("jobs");
      await pipelines.close();
      throw error;
    });
    const front = new Front(pipelines.jobs, pool, jobHandler(pool, metrics, log), (event) => {
      if (event.type === "error") log.error(describeQueueEvent(event));
    });

    return {
      pool,
      problem: () => front.problem() ?? pipelines.problem(),
      pipelines: () => pipelines.states(),
      metrics: () => metrics.text(pipelines.served()),
      async reload(next) {
        await pool.reset(next.pool, { signal });
        if (!isDeepStrictEqual({ ...next, pool: settings.pool }, settings)) {
          log.warn("The pipelines have changed, which takes a restart");
        }
      },
      async stop(grace) {
        const deadline = performance.now() + grace;
        await Promise.all([front.close({ grace }), pipelines.pauseAll()]);
        await pool.close({ grace: Math.max(0, deadline - performance.now()) });
        await pipelines.close();
      },
    };
  },
};
