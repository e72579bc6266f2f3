// Plays a captured worker: once `after` bytes have come, it writes `hex`. It keeps what it hears.
import { Buffer } from "node:buffer";

const [transcript, script] = Deno.args;
const steps: { after: number; hex: string }[] = JSON.parse(script);
let heard = Buffer.alloc(0);
for await (const chunk of Deno.stdin.readable) {
  heard = Buffer.concat([heard, chunk]);
  while (steps.length > 0 && heard.length >= steps[0].after) {
    Deno.stdout.writeSync(Buffer.from(steps.shift()!.hex, "hex"));
  }
  if (heard.includes('{"stop":true}')) break;
}
Deno.writeTextFileSync(transcript, heard.toString("hex"));
