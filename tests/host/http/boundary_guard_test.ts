import { parseMultipart } from "../../../host/http/psr7/forms.ts";
import { UPLOAD_ERRORS, Uploads } from "../../../host/http/psr7/uploads.ts";
import { assert } from "../../support/assert.ts";

const PART = '--edge\r\nContent-Disposition: form-data; name="b"\r\n\r\nA\r\n';

function parseCutAt(text, cut, boundary) {
  const bytes = new TextEncoder().encode(text);
  const uploads = new Uploads({ forbid: [], allow: [], max_parts: 8 }, UPLOAD_ERRORS, () => {});
  const body = ReadableStream.from([bytes.slice(0, cut), bytes.slice(cut)]);
  return parseMultipart(body, `multipart/form-data; boundary=${boundary}`, uploads);
}

Deno.test("a boundary with a single dash is refused wherever the form is cut, and two close it", async () => {
  for (const boundary of ["edge", '"edge"']) {
    for (const text of [`--edge-\r\n${PART}--edge--`, `${PART}--edge-\r\n${PART}--edge--`]) {
      for (let cut = 0; cut <= text.length; cut++) {
        await assert.rejects(parseCutAt(text, cut, boundary), {
          status: 400,
          message: /single dash/,
        });
      }
    }
    const good = `${PART}--edge--\r\n`;
    for (let cut = 0; cut <= good.length; cut++) {
      assert.equal(await parseCutAt(good, cut, boundary), '{"b":"A"}');
    }
  }
});
