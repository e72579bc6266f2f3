import { nativeDriver } from "./native/driver.ts";
import type { WorkerProtocol } from "./options.ts";
import { roadRunnerDriver } from "./roadrunner/driver.ts";
import { pairedFrames, singleFrames } from "./roadrunner/job_frames.ts";
import type { Driver } from "./session.ts";

export const DRIVERS: Record<WorkerProtocol, Driver> = {
  "ferry": nativeDriver,
  "roadrunner2": roadRunnerDriver(singleFrames),
  "roadrunner1": roadRunnerDriver(pairedFrames("goridge2")),
  "roadrunner1.0": roadRunnerDriver(pairedFrames("goridge2.0")),
};
