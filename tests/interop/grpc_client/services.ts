// gRPC's interop service, with the load reports that its ORCA cases ask for.
import { pause } from "../../../client/pause.ts";
import { RpcError } from "../../../mod.ts";

const CODES = { 2: "unknown" };
const REPORT_MILLISECONDS = 100;

const payloadOf = (size) => ({ payload: { body: new Uint8Array(size) } });

const reportOf = ({ memoryUtilization, ...rest }) => ({
  ...rest,
  memUtilization: memoryUtilization,
});

function echoMetadata({ metadata, responseHeaders, responseTrailers }) {
  const [first, last] = ["x-grpc-test-echo-initial", "x-grpc-test-echo-trailing-bin"];
  if (first in metadata) responseHeaders.set(first, metadata[first]);
  if (last in metadata) responseTrailers.set(last, metadata[last]);
}

function echoStatus({ responseStatus: status }) {
  if (status?.code) throw new RpcError(CODES[status.code], status.message);
}

export function interopServices(messageNamed) {
  let load = {};
  const TestService = {
    EmptyCall: () => ({}),
    UnaryCall(request, context) {
      echoMetadata(context);
      echoStatus(request);
      if (request.orcaPerQueryReport) {
        const { binary } = messageNamed("xds.data.orca.v3.OrcaLoadReport");
        const report = binary.encode(reportOf(request.orcaPerQueryReport));
        context.responseTrailers.set("endpoint-load-metrics-bin", report.toBase64());
      }
      return { ...payloadOf(request.responseSize), serverId: "ferry" };
    },
    async *StreamingOutputCall({ responseParameters }) {
      for (const { size } of responseParameters) yield payloadOf(size);
    },
    async StreamingInputCall(requests) {
      let aggregatedPayloadSize = 0;
      for await (const { payload } of requests) aggregatedPayloadSize += payload.body.length;
      return { aggregatedPayloadSize };
    },
    async *FullDuplexCall(requests, context) {
      echoMetadata(context);
      for await (const request of requests) {
        echoStatus(request);
        if (request.orcaOobReport) load = reportOf(request.orcaOobReport);
        yield* TestService.StreamingOutputCall(request);
      }
    },
  };
  const OpenRcaService = {
    async *StreamCoreMetrics(_, { signal }) {
      for (; !signal.aborted; await pause(REPORT_MILLISECONDS, signal)) yield load;
    },
  };
  return { TestService, OpenRcaService };
}
