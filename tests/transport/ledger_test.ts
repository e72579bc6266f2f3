import { Ledger } from "../../transport/resume/ledger.ts";
import { assert } from "../support/assert.ts";

const text = (value) => new TextEncoder().encode(value);

function outputOf(ledger) {
  const bytes = [];
  while (ledger.hasOutput) bytes.push(...ledger.next());
  return Uint8Array.from(bytes);
}

Deno.test("two cuts behind any bytes of the records lose and repeat nothing, not even the end", () => {
  for (let first = 0; first <= 41; first++) {
    for (let second = 0; second <= 41; second++) {
      const [sender, receiver] = [new Ledger(), new Ledger()];
      for (const piece of ["one", "2", "three", ""]) sender.add(text(piece));
      const arrived = [];
      for (const cut of [first, second, Infinity]) {
        const bytes = outputOf(sender).slice(0, cut);
        arrived.push(...bytes.subarray(0, receiver.unwrap(bytes, bytes.length)));
        assert.ok(sender.canContinue(receiver.received));
        sender.rewind(receiver.received);
        receiver.rewind(0);
      }
      assert.deepEqual(Uint8Array.from(arrived), text("one2three"));
      assert.deepEqual([receiver.hasInputEnded, sender.size], [true, 0]);
    }
  }
});

Deno.test("a silent side acknowledges soon enough that little is kept for it", () => {
  const [sender, receiver] = [new Ledger(), new Ledger()];
  for (let count = 0; count < 1000; count++) {
    sender.add(text("x"));
    for (const [from, to] of [[sender, receiver], [receiver, sender]]) {
      const bytes = outputOf(from);
      to.unwrap(bytes, bytes.length);
    }
    assert.ok(sender.size < 40_000);
  }
});

Deno.test("records that break the rules are named", () => {
  const unwrap = (hex) => new Ledger().unwrap(Uint8Array.fromHex(hex), hex.length / 2);
  assert.throws(() => unwrap("0000000000000001"), /acknowledged bytes that were not sent/);
  assert.throws(() => unwrap("ffffffff000000000000000100000000"), /data after its end/);
});
