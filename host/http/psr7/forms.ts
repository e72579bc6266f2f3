import { Buffer } from "node:buffer";
import { setImmediate } from "node:timers/promises";
import { Busboy } from "@fastify/busboy";
import { messageOf } from "../../../codec/rpc_error.ts";
import { Refusal } from "../reply.ts";
import { halfClosedBoundaryFinder } from "./boundary_guard.ts";
import { FormTree } from "./form_tree.ts";
import type { Uploads } from "./uploads.ts";

/** The most text that one form may hold. Unlike its files, it is kept in memory. */
export const MAX_FORM_BYTES = 64 * 1024 * 1024;

/** The most that the parser gets at once, so that other requests are served in between. */
const PARSER_STEP_BYTES = 256 * 1024;

/** Turns a URL-encoded form into JSON. */
export function parseUrlEncoded(body: Uint8Array, maxParts: number): string {
  const fields = new FormTree<string>();
  let count = 0;
  for (const [pair] of new TextDecoder().decode(body).matchAll(/[^&]+/g)) {
    if (++count > maxParts) throw tooManyParts(maxParts);
    // The leading `&` keeps a `?` at the start of a name.
    for (const [name, value] of new URLSearchParams(`&${pair}`)) fields.add(name, value);
  }
  return fields.toJson();
}

/** Turns a multipart form's fields into JSON, and streams its files to `uploads`. */
export async function parseMultipart(
  body: AsyncIterable<Uint8Array>,
  contentType: string,
  uploads: Uploads,
): Promise<string> {
  const maxParts = uploads.config.max_parts;
  const parser = createParser(contentType, maxParts);
  const hasHalfClosedBoundary = halfClosedBoundaryFinder(contentType);
  const fields = new FormTree<string>();
  const settled = Promise.withResolvers<void>();
  let failure: unknown;
  let textBytes = 0;
  let isEmpty = true;

  const fail = (error: unknown) => {
    failure ??= error;
    settled.resolve();
  };
  // A listener that threw would do so outside of this function, and end the process.
  const guard = (step: () => void) => {
    try {
      if (failure === undefined) step();
    } catch (error) {
      fail(error);
    }
  };
  const countText = (text: string, isTruncated = false) => {
    if ((textBytes += Buffer.byteLength(text)) <= MAX_FORM_BYTES && !isTruncated) return;
    throw new Refusal(413, `The form's fields hold more than ${MAX_FORM_BYTES} bytes`);
  };

  parser.on("finish", settled.resolve);
  parser.on("error", (error) => fail(malformed(error)));
  parser.on("partsLimit", () => fail(tooManyParts(maxParts)));
  parser.on("field", (name = "", value, _isNameTruncated, isTruncated) =>
    guard(() => {
      countText(name);
      countText(value, isTruncated);
      fields.add(name, value);
    }));
  parser.on("file", (field = "", file, name, _encoding, mime) => {
    file.on("error", (error) => fail(malformed(error))).resume();
    guard(() => {
      countText(field + name + mime);
      const arrival = uploads.add(field, name, mime);
      if (arrival === undefined) return;
      // What the parser held back as a possible boundary lies in a buffer that it writes to again.
      file.on("data", (bytes: Uint8Array) => {
        arrival.chunks.push(bytes.length < contentType.length ? Uint8Array.from(bytes) : bytes);
      });
      file.on("end", () => arrival.hasEnded = true);
    });
  });

  // The parser's streams are never paused. Back-pressure is that the next bytes are not read
  // until those streams have handed on the last ones, and the disk has taken them.
  for await (const chunk of body) {
    for (let at = 0; at < chunk.length; at += PARSER_STEP_BYTES) {
      isEmpty = false;
      const step = chunk.subarray(at, at + PARSER_STEP_BYTES);
      const piece = Buffer.from(step.buffer, step.byteOffset, step.length);
      if (hasHalfClosedBoundary(piece)) throw malformed("a boundary is followed by a single dash");
      parser.write(piece);
      await setImmediate();
      if (failure !== undefined) throw failure;
      await uploads.flush();
    }
  }
  // Some clients send an empty form as no bytes at all, and PHP takes it so.
  if (isEmpty) return fields.toJson();
  parser.end();
  await settled.promise;
  if (failure !== undefined) throw failure;
  await uploads.flush();
  return fields.toJson();
}

function createParser(contentType: string, parts: number) {
  try {
    return new Busboy({
      headers: { "content-type": contentType },
      limits: { parts, fieldSize: MAX_FORM_BYTES, headerSize: 16 * 1024 },
      // A file input that was left empty is an empty field, as in RoadRunner.
      isPartAFile: (_field, _type, name) => Boolean(name),
    });
  } catch (error) {
    throw malformed(error);
  }
}

function malformed(error: unknown): Refusal {
  return new Refusal(400, `Cannot read the multipart form: ${messageOf(error)}`);
}

function tooManyParts(limit: number): Refusal {
  return new Refusal(
    413,
    `The form has more than ${limit} fields and files (http.uploads.max_parts)`,
  );
}
