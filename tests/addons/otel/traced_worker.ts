import { serverTracing } from "../../../addons/otel/mod.ts";
import { startSdk } from "./sdk.ts";

const sdk = startSdk();

export const interceptors = [serverTracing(sdk)];
export const Work = {
  Do: () => sdk.tracer.startSpan("inside").end(),
  Spans: sdk.spans,
};
