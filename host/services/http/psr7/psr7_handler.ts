import { messageOf } from "../../../../base/rpc_error.ts";
import type { ContextCodec, ExecReply, Payload } from "../../../../pool/job/payload.ts";
import type { HttpConfig } from "../../../config/host_config.ts";
import type { Logger } from "../../../container/logger.ts";
import { bodyStream } from "../body_stream.ts";
import { getHeader, type HeaderList, withoutHeaders } from "../header_list.ts";
import { allowsBody, type HttpReply } from "../reply.ts";
import type { Handler, IncomingRequest } from "../request.ts";
import { MAX_FORM_BYTES, parseMultipart, parseUrlEncoded } from "./forms.ts";
import { contextOf, encodeJsonContext, encodeProtobufContext } from "./request_context.ts";
import { decodeResponseContext } from "./response_context.ts";
import { sniff } from "./sniff.ts";
import { sweepUploads } from "./upload_files.ts";
import { type UploadErrors, Uploads } from "./uploads.ts";

/** The largest body that is passed to a worker whole, whatever `max_request_size` allows. */
export const MAX_RAW_BODY_BYTES = 1024 * 1024 * 1024;

/** How requests reach PSR-7 workers. */
interface Psr7Options {
  readonly pool: { exec(payload: Payload): Promise<ExecReply> };
  readonly http: HttpConfig;
  readonly codec: ContextCodec;
  readonly uploadErrors: UploadErrors;
  readonly log: Logger;
}

/** Passes requests to RoadRunner's PSR-7 workers. */
export function psr7Handler({ pool, http, codec, uploadErrors, log }: Psr7Options): Handler {
  const encode = codec === "json" ? encodeJsonContext : encodeProtobufContext;
  const onDiskError = (error: unknown) => log.error("upload failed", { error: messageOf(error) });
  sweepUploads(http.uploads);

  async function withBody(request: IncomingRequest): Promise<HttpReply> {
    const contentType = http.raw_body || request.isRead ? "" : request.header("Content-Type") ?? "";
    const mediaType = contentType.split(/[;, ]/, 1)[0].trim().toLowerCase();
    if (mediaType === "multipart/form-data") return withUploads(request, contentType);
    const isForm = mediaType === "application/x-www-form-urlencoded";
    const body = isForm
      ? parseUrlEncoded(await request.bytes(MAX_FORM_BYTES), http.uploads.max_parts, contentType)
      : await request.bytes(MAX_RAW_BODY_BYTES);
    // The worker gets the body whole, so its length is known now.
    if (!isForm && body.length > 0 && request.length === undefined) {
      request.headers = withoutHeaders(request.headers, "Transfer-Encoding", "Content-Length");
      request.headers.push(["Content-Length", String(body.length)]);
    }
    const context = encode(contextOf(request, isForm));
    return replyOf(await pool.exec({ context, body, codec }), request);
  }

  async function withUploads(request: IncomingRequest, contentType: string): Promise<HttpReply> {
    const uploads = new Uploads(http.uploads, uploadErrors, onDiskError);
    try {
      const hold = (bytes: number) => request.hold(bytes);
      const body = await parseMultipart(request.chunks(), contentType, uploads, hold);
      const context = encode(contextOf(request, true, uploads.toJson()));
      const first = await pool.exec({ context, body, codec });
      // A worker that streams may read the files until its last frame.
      if (first.rest !== undefined) {
        return await streamedReplyOf(first, request, () => uploads.remove());
      }
      await uploads.remove();
      return replyOf(first, request);
    } catch (error) {
      await uploads.remove();
      throw error;
    }
  }

  return (request) =>
    passesBody(request)
      ? withBody(request)
      : pool.exec({ context: encode(contextOf(request, false)), codec }).then((first) =>
        replyOf(first, request)
      );
}

/** As in RoadRunner. */
function passesBody({ method, length }: IncomingRequest): boolean {
  return method === "GET" ? length !== 0 : method !== "HEAD" && method !== "OPTIONS";
}

function replyOf(first: ExecReply, request: IncomingRequest): HttpReply | Promise<HttpReply> {
  if (first.rest !== undefined) return streamedReplyOf(first, request);
  const { status, headers } = decodeResponseContext(first.context);
  if (status < 200) throw noFinalStatus();
  addType(status, headers, first.body);
  return { status, headers, body: first.body };
}

async function streamedReplyOf(
  first: ExecReply,
  request: IncomingRequest,
  onEnd?: () => Promise<void>,
): Promise<HttpReply> {
  const rest = first.rest!;
  const close = () => Promise.allSettled([rest.return?.(), onEnd?.()]);
  try {
    let head = decodeResponseContext(first.context);
    let chunk: Uint8Array | undefined = first.body;
    for (let isNew = true; head.status < 200;) {
      // A worker cannot take the connection over, so its 101 is passed over.
      if (isNew && head.status !== 101) request.exchange.inform(head.status, head.headers);
      const next = await rest.next();
      if (next.done) throw noFinalStatus();
      isNew = next.value.context.length > 0;
      if (isNew) head = decodeResponseContext(next.value.context);
      chunk = next.value.body;
    }
    addType(head.status, head.headers, chunk);
    const read = async () => {
      const bytes = chunk ?? (await rest.next()).value?.body;
      chunk = undefined;
      return bytes;
    };
    return { ...head, body: bodyStream({ read, close }) };
  } catch (error) {
    await close();
    throw error;
  }
}

function addType(status: number, headers: HeaderList, start: Uint8Array): void {
  if (getHeader(headers, "Content-Type") !== undefined || start.length === 0) return;
  if (!allowsBody(status) || getHeader(headers, "Content-Encoding")) return;
  headers.push(["Content-Type", sniff(start)]);
}

function noFinalStatus(): Error {
  return new Error("The worker's response ended with no status of 200 or above");
}
