// Cookies and header values, on their way into the context of a PSR-7 worker.
import { rawOf } from "../../../host/services/http/psr7/form_text.ts";
import { contextOf, encodeJsonContext } from "../../../host/services/http/psr7/request_context.ts";
import type { IncomingRequest } from "../../../host/services/http/request.ts";
import { utf8 } from "../bytes.ts";
import { expectSame } from "../oracles.ts";
import type { Target } from "../target.ts";
import { someText } from "../values.ts";

function cookiesOf(...lines: string[]): Record<string, string> {
  const headers = lines.map((line) => ["Cookie", line]);
  const request = { remoteAddress: "", protocol: "", method: "", url: "", query: "", headers };
  const context = contextOf(request as unknown as IncomingRequest, false);
  const { cookies } = JSON.parse(new TextDecoder().decode(encodeJsonContext(context)));
  expectSame(
    "Cookies change in JSON",
    context.cookies,
    new Map([...context.cookies.keys()].map((name) => [name, cookies[name]])),
  );
  return cookies;
}

export const httpCookies: Target = {
  words: [";", "; ", "=", '"', "+", "%", "%E9", "%C3", "%ED%A0%80", "\t", "\\", "à"].map(utf8),
  prepare(random) {
    const cookie = () =>
      `${random.pick(["a", "b", "7", "__proto__"])}=${encodeURIComponent(someText(random))}`;
    return {
      setting: "cookies",
      valid: utf8(random.list(1, 6, cookie).join("; ")),
      check(input) {
        const line = rawOf(input);
        const cookies = cookiesOf(line);
        expectSame(
          "Several lines give other cookies than one",
          cookies,
          cookiesOf(...line.split(";")),
        );
        for (const value of Object.values(cookies)) {
          const again = cookiesOf(`a=${encodeURIComponent(value).replaceAll("%2B", "+")}`);
          expectSame("A cookie changes when it is sent again", value, again.a);
        }
        // No line is refused, so one counts as accepted if it has a cookie.
        return Object.keys(cookies).length > 0;
      },
    };
  },
};
