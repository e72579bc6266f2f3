import { directIo, streamIo } from "../../pool/relay/child_streams.ts";
import { writeAll } from "../../transport/channel.ts";
import { assert } from "../support/assert.ts";

for (const way of ["its resources", "its streams"]) {
  Deno.test(`a child's pipes carry a megabyte through ${way}`, async () => {
    const args = ["eval", "await Deno.stdin.readable.pipeTo(Deno.stdout.writable)"];
    const child = new Deno.Command(Deno.execPath(), { args, stdin: "piped", stdout: "piped" })
      .spawn();
    const [reader, writer] = [child.stdout.getReader({ mode: "byob" }), child.stdin.getWriter()];
    const io = way === "its streams" ? streamIo(reader, writer) : directIo(child)!;
    const sent = Uint8Array.from({ length: 1 << 20 }, (_, i) => i % 251);
    const writing = writeAll(io, sent).then(() => writer.close());
    const received = new Uint8Array(sent.length + 1);
    let length = 0;
    for (let count; (count = await io.read(received.subarray(length))) !== null;) length += count;
    await Promise.all([writing, child.status, reader.cancel()]);
    assert.deepEqual(received.subarray(0, length), sent);
  });
}
