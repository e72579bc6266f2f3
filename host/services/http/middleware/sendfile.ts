import { statSync } from "node:fs";
import { canonicalName, getHeader, overlay, valueToText, withoutHeaders } from "../header_list.ts";
import { type HttpReply, textReply } from "../reply.ts";
import type { IncomingRequest, Layer } from "../request.ts";
import { contentTypeOf } from "../static/content_type.ts";
import { climbs } from "../static/locate.ts";
import { fileReply } from "../static/static_files.ts";

/** Sends the file that a response names in `X-Sendfile`, in place of its body. */
export const sendfileLayer: Layer = (next) => async (request) => {
  const reply = await next(request);
  const path = getHeader(reply.headers, "X-Sendfile");
  if (!path) return reply;
  if (reply.body instanceof ReadableStream) reply.body.cancel().catch(() => {});
  const own = withoutHeaders(reply.headers, "X-Sendfile", "Content-Length", "Content-Range");
  const sent = replyWith(valueToText(path), request, getHeader(own, "Etag"));
  // A refusal is not the file, so it has neither the file's name nor its time in a cache.
  const kept = sent.status < 400
    ? own
    : own.filter(([name]) => canonicalName(name) === "Set-Cookie");
  return { ...sent, headers: overlay(sent.headers, kept) };
};

function replyWith(path: string, request: IncomingRequest, etag: string | undefined): HttpReply {
  if (climbs(path)) return textReply(403, "Forbidden");
  if (!isFile(path)) return textReply(404, "not found");
  // The worker has acted on a POST already, so no condition may fail it now.
  const asked = request.isRead ? request : Object.assign(request.copy(), { headers: [] });
  return fileReply(asked, { realPath: path, info: Deno.statSync(path) }, contentTypeOf(path), etag);
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
