// Forms, URL-encoded and multipart, and the trees that their fields' names make.
import { HttpError } from "../../../transport/http/exchange.ts";
import { parseMultipart, parseUrlEncoded } from "../../../host/services/http/psr7/forms.ts";
import { UPLOAD_ERRORS, Uploads } from "../../../host/services/http/psr7/uploads.ts";
import { cut, utf8 } from "../bytes.ts";
import { expectError, expectSame } from "../oracles.ts";
import type { Random } from "../random.ts";
import type { Target } from "../target.ts";
import { someText } from "../values.ts";
import { settled } from "./live.ts";

const MAX_PARTS = 16;
const BOUNDARY = "edge";
const KEYS = ["[]", "[]", "[a]", "[0]", "[7]", "[__proto__]", "[999999999999999]", "[é]"];

const someName = (random: Random) =>
  random.pick(["a", "b", "__proto__"]) + random.list(0, 3, () => random.pick(KEYS)).join("");

function somePart(random: Random): string {
  const file = random.pick([
    "",
    "",
    '; filename=""',
    '; filename="a.txt"\r\nContent-Type: text/plain',
  ]);
  const head = `Content-Disposition: form-data; name="${someName(random)}"${file}`;
  return `--${BOUNDARY}\r\n${head}\r\n\r\n${someText(random)}\r\n`;
}

export const httpForms: Target = {
  words: [
    ...["[", "]", "[]", "%5B", "%", "%ff", "&", "=", "+", "\r\n", "\r\n\r\n", `\r\n--${BOUNDARY}`],
    ...["--", "; filename*=utf-8''%e9", "\r\nContent-Type: text/plain; charset=utf-16le", "\\"],
    ...[
      "\n",
      "\r",
      " \t",
      `\n--${BOUNDARY}`,
      '; filename=""',
      "[ ]",
      "[9223372036854775807]",
      "%E9",
    ],
  ].map(utf8),
  prepare(random) {
    if (random.oneIn(3)) {
      const parts = random.list(1, 4, () => somePart(random));
      const valid = utf8(
        `${parts.join("")}--${BOUNDARY}--\r\n`.replaceAll("\r\n", random.pick(["\r\n", "\n"])),
      );
      return { setting: "multipart", valid, check: checkMultipart };
    }
    const field = () => `${someName(random)}=${encodeURIComponent(someText(random))}`;
    const type = `a/b; charset=${
      random.pick(["utf-8", "latin1", "shift_jis", "gbk", "utf-16", "x"])
    }`;
    return {
      setting: `URL-encoded, ${type}`,
      valid: utf8(random.list(1, 8, field).join("&")),
      check(input) {
        try {
          return Boolean(JSON.parse(parseUrlEncoded(input, MAX_PARTS, type)));
        } catch (thrown) {
          return !expectError(thrown, HttpError);
        }
      },
    };
  },
};

async function checkMultipart(input: Uint8Array, random: Random): Promise<boolean> {
  const whole = await readForm([input.slice()]);
  expectSame("Chunks give another form than the whole", whole, await readForm(cut(input, random)));
  return whole !== undefined;
}

async function readForm(chunks: Uint8Array[]) {
  // No file is allowed, so each is listed and none is written to disk.
  const config = { forbid: [], allow: [".none-at-all"], max_parts: MAX_PARTS };
  const uploads = new Uploads(config, UPLOAD_ERRORS, () => {});
  const type = `multipart/form-data; boundary=${BOUNDARY}`;
  try {
    const parsing = parseMultipart(ReadableStream.from(chunks), type, uploads);
    const fields = await settled("A form is never finished", parsing);
    return [JSON.parse(fields), JSON.parse(uploads.toJson())];
  } catch (thrown) {
    expectError(thrown, HttpError);
  } finally {
    await uploads.remove();
  }
}
