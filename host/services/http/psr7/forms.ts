import { setImmediate } from "node:timers/promises";
import { HttpError } from "../../../../transport/http/exchange.ts";
import { charsetNamed, rawOf, textOf, trimBlanks, unescapedTextOf } from "./form_text.ts";
import { FormTree } from "./form_tree.ts";
import { MultipartReader, type OnPart, parametersOf } from "./multipart.ts";
import type { Uploads } from "./uploads.ts";

/** The most text that one form may hold. Unlike its files, it is kept in memory. */
export const MAX_FORM_BYTES = 64 * 1024 * 1024;

/** The most that the parser gets at once, so that other requests are served in between. */
const PARSER_STEP_BYTES = 256 * 1024;

/** Turns a URL-encoded form into JSON. `contentType` may name its charset. */
export function parseUrlEncoded(body: Uint8Array, maxParts: number, contentType = ""): string {
  const charset = charsetOfForm(contentType);
  const fields = new FormTree<string>();
  let count = 0;
  for (const [pair] of rawOf(body).matchAll(/[^&]+/g)) {
    if (++count > maxParts) throw tooManyParts(maxParts);
    const equals = pair.includes("=") ? pair.indexOf("=") : pair.length;
    fields.add(
      unescapedTextOf(pair.slice(0, equals), " ", charset),
      unescapedTextOf(pair.slice(equals + 1), " ", charset),
    );
  }
  return fields.toJson();
}

/**
 * Turns a multipart form's fields into JSON, and streams its files to `uploads`. `onText` hears how
 * much text is held so far, and may throw to refuse the form.
 */
export async function parseMultipart(
  body: AsyncIterable<Uint8Array>,
  contentType: string,
  uploads: Uploads,
  onText: (bytes: number) => void = () => {},
): Promise<string> {
  const fields = new FormTree<string>();
  // No bytes at all are an empty form, as in PHP, and need no boundary.
  let reader: MultipartReader | undefined;
  // Back-pressure is that the next bytes are not read until the disk has taken the last ones.
  for await (const chunk of body) {
    for (let at = 0; at < chunk.length; at += PARSER_STEP_BYTES) {
      if (at > 0) await setImmediate();
      reader ??= new MultipartReader(contentType, sortParts(fields, uploads, contentType, onText));
      reader.write(chunk.subarray(at, at + PARSER_STEP_BYTES));
      await uploads.flush();
    }
  }
  reader?.end();
  return fields.toJson();
}

/** Sends each part to the fields or to the uploads, within the form's limits. */
function sortParts(
  fields: FormTree<string>,
  uploads: Uploads,
  contentType: string,
  onText: (bytes: number) => void,
): OnPart {
  const charset = charsetOfForm(contentType);
  const maxParts = uploads.config.max_parts;
  let parts = 0;
  let textBytes = 0;
  const countText = (bytes: number) => {
    if ((textBytes += bytes) <= MAX_FORM_BYTES) return onText(textBytes);
    throw new HttpError(413, `The form's fields hold more than ${MAX_FORM_BYTES} bytes`);
  };

  return (headers) => {
    if (++parts > maxParts) throw tooManyParts(maxParts);
    const disposition = parametersOf(`;${headers.get("content-disposition") ?? ""}`);
    const field = parameterText(disposition, "name", charset);
    if (!field) return undefined;
    countText(field.length);
    const path = parameterText(disposition, "filename", charset);
    const name = baseName(path ?? "");
    const type = headers.get("content-type") ?? "";
    if (name !== "") {
      const mime = textOf(trimBlanks(type.split(";", 1)[0])).toLowerCase() || "text/plain";
      countText(name.length + mime.length);
      return uploads.add(field, name, mime);
    }
    // A file input that was left empty is an empty field, as in RoadRunner.
    if (path !== undefined) uploads.skip(field);
    const label = parametersOf(type).get("charset");
    let raw = "";
    return {
      write(bytes) {
        countText(bytes.length);
        raw += rawOf(bytes);
      },
      end: () => fields.add(field, textOf(raw, label ? charsetNamed(label) : charset)),
    };
  };
}

/** A form's own syntax is ASCII, so it cannot be in UTF-16, whatever its label says. */
function charsetOfForm(contentType: string): TextDecoder | undefined {
  const charset = charsetNamed(parametersOf(contentType).get("charset"));
  return charset?.encoding.startsWith("utf-16") ? undefined : charset;
}

/** The spelling `name*=utf-8''...` of RFC 8187 wins over the plain one, as in Go. */
function parameterText(
  parameters: ReadonlyMap<string, string>,
  name: string,
  charset: TextDecoder | undefined,
): string | undefined {
  const [, label, escaped] = /^([^']*)'[^']*'(.*)$/.exec(parameters.get(`${name}*`) ?? "") ?? [];
  if (escaped !== undefined) return unescapedTextOf(escaped, "+", charsetNamed(label));
  const raw = parameters.get(name);
  return raw && textOf(raw, charset);
}

function baseName(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
  return name === "." || name === ".." ? "" : name.replace(/[\r\n]/g, " ");
}

function tooManyParts(limit: number): HttpError {
  return new HttpError(
    413,
    `The form has more than ${limit} fields and files (http.uploads.max_parts)`,
  );
}
