import { Buffer } from "node:buffer";
import { MultipartReader } from "../../../host/services/http/psr7/multipart.ts";
import { assert } from "../../support/assert.ts";

function partsOf(chunks: string[]) {
  const parts: string[] = [];
  const reader = new MultipartReader("multipart/form-data; boundary=edge", (headers) => {
    let part = `${headers.get("n") ?? ""}=`;
    return { write: (bytes) => part += Buffer.from(bytes), end: () => parts.push(part) };
  });
  for (const chunk of chunks) reader.write(Buffer.from(chunk));
  reader.end();
  return parts;
}

Deno.test("the bodies that Go accepts give the same parts wherever they are cut", () => {
  const cases = {
    "--edge--": [],
    "--edge\nN: a\n\n1\n--edge\nN: b\n\n\n--edge--": ["a=1", "b="],
    "--edge \t\r\nN: a\r\n\r\n1\r\r\n--edge \r\n\r\n\n2\r\n--edge-- \r\n": ["a=1\r", "=\n2"],
    "--edge\r\nN: a\r\n\r\n--edge\r\nN: b\r\n c\r\nN: d\r\n\r\n\r\n--edge--": ["a=", "b c="],
    "--edge-\r\n--edge\r\n\r\n--edgex\r\n--edge-\r\n--edge--": ["=--edgex\r\n--edge-"],
  };
  for (const [text, parts] of Object.entries(cases)) {
    assert.deepEqual(partsOf([...text]), parts);
    for (let cut = 0; cut <= text.length; cut++) {
      assert.deepEqual(partsOf([text.slice(0, cut), text.slice(cut)]), parts);
    }
  }
});

Deno.test("headers of a part that never end are refused", () => {
  for (const filler of ["x", "A: b\r\n"]) {
    const chunks = ["--edge\r\n", filler.repeat(17_000)];
    assert.throws(() => partsOf(chunks), { status: 400, message: /longer than 16384 bytes/ });
  }
});
