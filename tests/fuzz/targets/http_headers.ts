// The request headers that the HTTP front reads itself: ranges, conditions and proxies' lists.
import { isIP } from "node:net";
import { rawOf } from "../../../host/services/http/psr7/form_text.ts";
import { failedCondition, requestedRange } from "../../../host/services/http/static/conditions.ts";
import { clientFinder } from "../../../host/services/http/trusted_proxies.ts";
import { utf8 } from "../bytes.ts";
import { expectSame, Finding, show } from "../oracles.ts";
import type { Target } from "../target.ts";

const FILE = { etag: '"a"', modified: 0 };
const SIZE = 100;
const STRANGER = "192.0.2.9";
const HEADERS = [
  ...["bytes=5-20", "bytes=-5", "bytes=99-"].map((value) => ["Range", value]),
  ["If-None-Match", 'W/"b", "a"'],
  ["If-Match", '"b", "c"'],
  ["If-Modified-Since", "Thu, 01 Jan 1970 00:00:00 GMT"],
  ["X-Forwarded-For", "192.0.2.1, [2001:db8::1]:80, 10.0.0.2:80"],
  ["Forwarded", 'for="[2001:db8::1]";proto=https, For=10.0.0.2'],
];
const clientOf = clientFinder(["10.0.0.0/8", "::1"]);

export const httpHeaders: Target = {
  words: [",", "-", ";", '"', "W/", "*", "for=", "::", "[", "]", "%", "::ffff:"].map(utf8),
  prepare(random) {
    const [name, value] = random.pick(HEADERS);
    return {
      setting: name,
      valid: utf8(value),
      check(input) {
        const text = rawOf(input);
        const header = (wanted: string) => wanted === name ? text : undefined;
        const request = { method: "GET", remoteAddress: "10.0.0.1", headers: [[name]], header };
        const range = requestedRange(request, FILE, SIZE);
        if (typeof range === "object") {
          const { start, end } = range;
          if (!(0 <= start && start < end && end <= SIZE)) {
            throw new Finding("A range is not within the file", show(range));
          }
        }
        const client = clientOf(request);
        if (isIP(client) === 0) throw new Finding("A client has no IP address", client);
        const direct = clientOf({ ...request, remoteAddress: STRANGER });
        expectSame("A stranger chose its address", STRANGER, direct);
        return (failedCondition(request, FILE) ?? range) !== undefined || client !== "10.0.0.1";
      },
    };
  },
};
