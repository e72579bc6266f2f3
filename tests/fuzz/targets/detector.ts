// The detector: its verdict may not depend on how the first bytes arrive.
import { detectProtocol, protocolNamed, protocolNames } from "../../../codec/protocols/registry.ts";
import { cut, join, utf8 } from "../bytes.ts";
import { expectSame } from "../oracles.ts";
import type { Target } from "../target.ts";
import { formatsOf, someConversation } from "./conversation.ts";
import { checkServer } from "./live.ts";

const DIALECTS = protocolNames().map((name) => protocolNamed(name)!)
  .map((protocol) => ({ protocol, formats: formatsOf(protocol) }));

const STRANGERS = ["GET / HTTP/1.1\r\nHost: a\r\n\r\n", "PRI * HTTP/2.0\r\n", "\x16\x03\x01\x02\0"];

function verdictOn(bytes: Uint8Array): string | undefined {
  const protocol = detectProtocol(bytes);
  return protocol === null ? "none" : protocol?.name;
}

export const detector: Target = {
  words: ['"Version":1,', '"MagicNumber":', '"jsonrpc":"2.0",', '"method":', "CONNECT ", "[", " "]
    .map(utf8),
  prepare(random) {
    const { protocol, formats } = random.pick(DIALECTS);
    const { client, format } = someConversation(protocol, random.pick(formats), random);
    const opening = join(client).subarray(0, random.pick([24, 96, 1024]));
    const isStranger = random.oneIn(16);
    return {
      setting: isStranger ? "no protocol of ours" : `${protocol.name} with ${format}`,
      valid: isStranger ? utf8(random.pick(STRANGERS)) : opening,
      check(input, random) {
        const verdict = verdictOn(input);
        for (let length = 1; length < input.length; length += 1 + (length >> 5)) {
          const early = verdictOn(input.subarray(0, length));
          if (early === undefined) continue;
          expectSame(`More bytes overturn the verdict ${early}`, early, verdict);
          break;
        }
        const isAccepted = verdict !== undefined && verdict !== "none";
        if (!random.oneIn(4)) return isAccepted;
        return checkServer({}, cut(input, random), random).then(() => isAccepted);
      },
    };
  },
};
