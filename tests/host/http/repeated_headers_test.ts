import type { HeaderList } from "../../../host/services/http/header_list.ts";
import { assert } from "../../support/assert.ts";
import { encode, startFront } from "./harness.ts";

Deno.test("each response has its own status, headers and length, whatever came before", async () => {
  // The one list is changed in place, as middleware may do.
  const headers: HeaderList = [["X-A", "1"]];
  let status = 200;
  let text = "";
  await using front = await startFront({}, () => ({ status, headers, body: encode(text) }));
  const steps: [change: () => unknown, expected: Record<string, string>][] = [
    [() => {}, { "x-a": "1" }],
    [() => status = 404, { "x-a": "1" }],
    [() => headers[0][1] = "2", { "x-a": "2" }],
    [() => headers[0][0] = "X-B", { "x-b": "2" }],
    [() => headers.push(["X-C", "a\r\nX-D: b"]), { "x-b": "2", "x-c": "a  X-D: b" }],
    [() => headers[1] = ["Http2-Push", "/a.css"], { "x-b": "2" }],
    [() => headers.length = 0, {}],
  ];
  for (const [change, expected] of steps) {
    change();
    for (text of ["a", "bb", "", "c".repeat(5000), "ddd"]) {
      const response = await fetch(front.url);
      const own = [...response.headers].filter(([name]) => !/^(date|content-length)$/.test(name));
      assert.deepEqual(
        [response.status, Object.fromEntries(own), await response.text()],
        [status, expected, text],
      );
    }
  }
});
