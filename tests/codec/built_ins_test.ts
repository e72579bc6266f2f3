// What stands in for built-ins that some runtimes lack, held against Deno's own.
import { fromHalf, toHalf } from "../../codec/formats/cbor/half.ts";
import { parseTime, timeParts } from "../../codec/time.ts";
import { assert } from "../support/assert.ts";

Deno.test("every half-precision float reads and writes as Float16Array has it", () => {
  const halves = new Float16Array(Uint16Array.from({ length: 65536 }, (_, bits) => bits).buffer);
  const isWrong = (value, bits) =>
    !Object.is(fromHalf(bits), value) || (!Number.isNaN(value) && toHalf(value) !== bits);
  assert.equal(halves.findIndex(isWrong), -1);
  for (
    const value of [65536, 65505, 2 ** -25, 3 * 2 ** -25, 1 + 2 ** -11, 2 ** -149, -(2 ** 127)]
  ) {
    assert.equal(toHalf(value), -1, String(value));
  }
});

Deno.test("RFC 3339 is read as Temporal reads it", () => {
  const dates = "0000-01-01 0099-12-31 1900-02-29 2000-02-29 2021-04-31 2021-00-10 2021-13-01 " +
    "2021-01-00 2021-01-99 9999-12-31";
  const times = "T00:00:00 t23:59:60.5 T24:00:00 T12:60:00 T12:00:61 T01:02:03.000000789";
  for (const date of dates.split(" ")) {
    for (const time of times.split(" ")) {
      for (const zone of ["Z", "z", "+23:59", "-00:30", "+24:00", "-01:60", ""]) {
        const text = date + time + zone;
        let expected;
        try {
          expected = timeParts(Temporal.Instant.from(text));
        } catch {
          expected = undefined;
        }
        assert.deepEqual(parseTime(text), expected, text);
      }
    }
  }
});
