// What a RoadRunner worker answers to a job or a gRPC call, and the envelope of a stored job.
import { JobFailure, runJob } from "../../../addons/queue/run_job.ts";
import { MAX_JOB_DELAY } from "../../../addons/queue/job.ts";
import { json } from "../../../codec/mod.ts";
import { workerMethods } from "../../../host/services/grpc/worker_call.ts";
import { seal, unseal } from "../../../host/services/jobs/envelope.ts";
import { RpcError } from "../../../mod.ts";
import { utf8 } from "../bytes.ts";
import { expectError, Finding, show } from "../oracles.ts";
import { message } from "../protobuf.ts";
import type { Random } from "../random.ts";
import type { Subject, Target } from "../target.ts";
import { someText } from "../values.ts";

const NOTHING = new Uint8Array();
const { signal } = new AbortController();
export const answering = (context: Uint8Array, body: Uint8Array) => ({
  exec: () => Promise.resolve({ context, body }),
});

function checkHeaders(headers: object): void {
  const isTexts = (list) => Array.isArray(list) && list.every((one) => typeof one === "string");
  if (!Object.values(headers).every(isTexts)) {
    throw new Finding("A job's header is not a list of texts", show(headers));
  }
}

function verdict(random: Random): Subject {
  const data = { message: "no", requeue: true, delay_seconds: 5, headers: { a: ["b"] } };
  return {
    setting: "a job's verdict",
    valid: utf8(JSON.stringify({ type: random.pick([1, 3, 4]), data })),
    async check(input) {
      try {
        await runJob(answering(NOTHING, input), { body: NOTHING }, json, signal);
        return false;
      } catch (thrown) {
        const { delay = 0, headers = {} } = expectError(thrown, JobFailure);
        if (!(delay >= 0 && delay <= MAX_JOB_DELAY)) throw new Finding("No such delay", `${delay}`);
        checkHeaders(headers);
        return true;
      }
    },
  };
}

function envelope(random: Random): Subject {
  const written = { id: "7", job: someText(random), headers: { a: ["b"] }, attempts: 2 };
  return {
    setting: "a stored job",
    valid: seal({ ...written, autoAck: true }, NOTHING).body,
    check(body) {
      const headers = { "RoadRunner-Envelope": `${body.length}` };
      const { envelope, payload } = unseal({ id: "1", name: "RoadRunner", headers, body });
      const { attempts = 0, autoAck = false } = envelope;
      if (!(Number.isSafeInteger(attempts) && attempts >= 0 && typeof autoAck === "boolean")) {
        throw new Finding("An envelope has a member of the wrong type", show(envelope));
      }
      checkHeaders(envelope.headers);
      return payload.length < body.length;
    },
  };
}

function grpcReply(random: Random): Subject {
  const status = message([1, 5], [2, someText(random)], [3, message([1, "a/b.C"], [2, "d"])]);
  const headers = { a: "é", "b-bin": someText(random) };
  const nested = { headers: JSON.stringify(headers), trailers: JSON.stringify(headers) };
  const error = random.oneIn(2) ? status.toBase64() : undefined;
  return {
    setting: "a gRPC reply",
    valid: utf8(JSON.stringify({ ...random.pick([headers, nested]), error })),
    async check(input) {
      const proto = { methods: [{ path: "/a.B/C", names: ["call"] }] };
      const { call } = workerMethods(proto, answering(input, NOTHING), false);
      const [responseHeaders, responseTrailers] = [new Headers(), new Headers()];
      const peer = { address: "tcp://127.0.0.1:1" };
      try {
        await call(NOTHING, { signal, metadata: {}, peer, responseHeaders, responseTrailers });
        return true;
      } catch (thrown) {
        return expectError(thrown, RpcError).code !== "internal";
      }
    },
  };
}

export const pluginReplies: Target = {
  prepare: (random) => random.pick([verdict, envelope, grpcReply])(random),
};
