import { once } from "node:events";
import { promisify } from "node:util";
import { constants, createGzip, gzip, gzipSync } from "node:zlib";
import { joinChunks } from "../../../../pool/worker/fetch_messages.ts";
import { bodyStream } from "../body_stream.ts";
import {
  canonicalName,
  getHeader,
  type HeaderList,
  splitList,
  withoutHeaders,
} from "../header_list.ts";
import { allowsBody, type HttpReply } from "../reply.ts";
import type { Layer } from "../request.ts";

/** A shorter body fits one packet as it is. */
export const MIN_GZIP_BYTES = 1024;
/** A longer body is compressed on another thread, so that other requests do not wait for it. */
const MAX_INLINE_BYTES = 32 * 1024;
const ALREADY_COMPRESSED =
  /^(?:audio\/|video\/|image\/(?!svg|bmp|x-icon|vnd\.microsoft)|font\/woff|application\/(?:x-)?(?:g?zip|zstd|xz|bzip|7z|rar|pdf|octet-stream))/i;

/** Compresses responses for clients that accept gzip. */
export const gzipLayer: Layer = (next) => async (request) => {
  const accepted = request.header("Accept-Encoding") ?? "";
  const reply = await next(request);
  if (!isWorthCompressing(reply)) return reply;
  const { status, body } = reply;
  const headers: HeaderList = [...reply.headers, ["Vary", "Accept-Encoding"]];
  if (body === null || request.method === "HEAD" || !acceptsGzip(accepted)) {
    return { status, headers, body };
  }
  const lines = withoutHeaders(headers, "Content-Length", "Accept-Ranges").map(weakenEtag);
  lines.push(["Content-Encoding", "gzip"]);
  if (!(body instanceof Uint8Array)) return { status, headers: lines, body: gzipStream(body) };
  const packed = body.length <= MAX_INLINE_BYTES ? gzipSync(body) : await promisify(gzip)(body);
  return { status, headers: lines, body: packed };
};

function isWorthCompressing({ status, headers, body }: HttpReply): boolean {
  if (!allowsBody(status) || status === 206) return false;
  const length = body instanceof Uint8Array
    ? body.length
    : Number(getHeader(headers, "Content-Length") ?? (body === null ? 0 : Infinity));
  return length >= MIN_GZIP_BYTES && getHeader(headers, "Content-Encoding") === undefined &&
    !/no-transform/i.test(getHeader(headers, "Cache-Control") ?? "") &&
    !ALREADY_COMPRESSED.test(getHeader(headers, "Content-Type") ?? "");
}

function acceptsGzip(header: string): boolean {
  const codings = splitList(header.toLowerCase());
  const choice = codings.find((coding) => /^gzip\s*(?:;|$)/.test(coding)) ??
    codings.find((coding) => coding.startsWith("*"));
  return choice !== undefined && !/;\s*q=0(?:\.0*)?$/.test(choice);
}

/** A strong tag promises the very same bytes. */
function weakenEtag([name, value]: HeaderList[number]): HeaderList[number] {
  return [name, canonicalName(name) === "Etag" && value.startsWith('"') ? `W/${value}` : value];
}

/** Flushes after each chunk, so that an event reaches the client when the worker sends it. */
function gzipStream(body: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
  const reader = body.getReader();
  const output: Uint8Array[] = [];
  const packer = createGzip({ flush: constants.Z_SYNC_FLUSH });
  packer.on("data", (bytes: Uint8Array) => output.push(bytes));
  return bodyStream({
    async read() {
      if (packer.writableEnded) return undefined;
      const { done, value } = await reader.read();
      if (packer.destroyed) return undefined;
      if (done) await once(packer.end(), "end");
      else await new Promise((resolve) => packer.write(value, resolve));
      return joinChunks(output.splice(0));
    },
    close() {
      packer.destroy();
      return reader.cancel().catch(() => {});
    },
  });
}
