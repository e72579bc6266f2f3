import { statSync } from "node:fs";
import { extname } from "node:path";
import { quote } from "../../../../base/printable.ts";
import type { StaticConfig } from "../../../config/host_config.ts";
import type { Logger } from "../../../container/logger.ts";
import { bodyStream } from "../body_stream.ts";
import { hasExtension } from "../extensions.ts";
import { type HeaderList, headerListOf, overlay } from "../header_list.ts";
import { type HttpReply, textReply } from "../reply.ts";
import type { IncomingRequest, Layer } from "../request.ts";
import { type ByteRange, failedCondition, requestedRange } from "./conditions.ts";
import { contentTypeOf } from "./content_type.ts";
import { strongEtag, weakEtag } from "./etag.ts";
import { climbs, decodePath, locate, type Located } from "./locate.ts";

/** A file is read in pieces of this size. One that fits a piece needs no stream. */
const CHUNK_BYTES = 128 * 1024;

/**
 * Serves the files under `config.dir`, and passes every other request on. Unless `bareNames` is
 * set, a path with no extension is passed on without a look at the disk. `/.well-known/` is
 * exempt, since names there, such as ACME's tokens, have none.
 */
export function staticLayer(config: StaticConfig, bareNames: boolean, log: Logger): Layer {
  checkRoot(config.dir);
  const requestLines = headerListOf(config.request);
  const responseLines = headerListOf(config.response);
  let hasExplained = false;

  function explainRefusal(path: string): void {
    if (hasExplained) return;
    hasExplained = true;
    log.warn(
      `${quote(path)} is not served, because a symbolic link leads it out of http.static.dir. ` +
        "Set http.static.follow_symlinks to true to serve such files.",
    );
  }

  async function serve(request: IncomingRequest, path: string, file: Located): Promise<HttpReply> {
    request.headers = overlay(request.headers, requestLines);
    const etag = config.calculate_etag
      ? config.weak ? weakEtag(file) : await strongEtag(file)
      : undefined;
    const reply = fileReply(request, file, contentTypeOf(path), etag);
    return { ...reply, headers: overlay(reply.headers, responseLines) };
  }

  return (next) => (request) => {
    const path = decodePath(request.path);
    if (path === undefined) return next(request);
    if (climbs(path)) return textReply(403, "Forbidden");
    const isCandidate = request.isRead &&
      (bareNames || extname(path) !== "" || path.startsWith("/.well-known/"));
    const file = isCandidate ? locate(path, config, explainRefusal) : undefined;
    if (file !== undefined) return serve(request, path, file);
    return hasExtension(path, config.always) ? textReply(404, "Not Found") : next(request);
  };
}

function checkRoot(dir: string): void {
  if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(`http.static.dir: ${quote(dir)} is not a directory`);
  }
}

/** A file, or the part of it that the request asks for, unless a condition of the request fails. */
export function fileReply(
  request: IncomingRequest,
  { realPath, info: { size, mtime } }: Located,
  type: string,
  etag: string | undefined,
): HttpReply {
  const validators = { etag, modified: Math.floor((mtime?.getTime() ?? 0) / 1000) * 1000 };
  const headers: HeaderList = [["Last-Modified", new Date(validators.modified).toUTCString()]];
  if (etag !== undefined) headers.push(["ETag", etag]);
  const failed = failedCondition(request, validators);
  if (failed !== undefined) return { status: failed, headers, body: null };

  const range = requestedRange(request, validators, size);
  if (range === "unsatisfiable") {
    return { status: 416, headers: [["Content-Range", `bytes */${size}`]], body: null };
  }
  const { start, end } = range ?? { start: 0, end: size };
  headers.push(["Content-Type", type], ["Accept-Ranges", "bytes"]);
  headers.push(["Content-Length", String(end - start)]);
  if (range !== undefined) headers.push(["Content-Range", `bytes ${start}-${end - 1}/${size}`]);
  const body = request.method === "HEAD" ? null : readRange(realPath, { start, end });
  return { status: range === undefined ? 200 : 206, headers, body };
}

function readRange(path: string, { start, end }: ByteRange): HttpReply["body"] {
  const file = Deno.openSync(path);
  let left = end - start;
  const advance = (count: number | null) => {
    if (count === null) throw new Error(`${path} got shorter while it was being sent`);
    left -= count;
  };
  if (start > 0) file.seekSync(start, Deno.SeekMode.Start);
  if (left <= CHUNK_BYTES) {
    using _ = file;
    const bytes = new Uint8Array(left);
    while (left > 0) advance(file.readSync(bytes.subarray(-left)));
    return bytes;
  }
  return bodyStream({
    async read() {
      if (left === 0) return undefined;
      const bytes = new Uint8Array(Math.min(left, CHUNK_BYTES));
      const count = await file.read(bytes);
      advance(count);
      return bytes.subarray(0, count!);
    },
    close: () => file.close(),
  });
}
