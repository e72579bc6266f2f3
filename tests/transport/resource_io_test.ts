import { directChannel } from "../../transport/net/resource_io.ts";
import { assert } from "../support/assert.ts";

async function pair() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const [client, socket] = await Promise.all([Deno.connect(listener.addr), listener.accept()]);
  const channel = directChannel(socket);
  assert.notEqual(channel, socket, "this Deno hides its sockets' resources");
  return { client, channel };
}

Deno.test("a direct channel reads, writes and ends as its socket would", async () => {
  const { client, channel } = await pair();
  const buffer = new Uint8Array(2);
  await client.write(Uint8Array.of(1, 2));
  await client.closeWrite();
  assert.equal(await channel.read(new Uint8Array()), 0);
  assert.equal(await channel.read(buffer), 2);
  assert.equal(await channel.read(buffer), null);
  assert.equal(await channel.write(buffer), 2);
  await channel.closeWrite();
  assert.deepEqual(await new Response(client.readable).bytes(), Uint8Array.of(1, 2));
  channel.close();
});

Deno.test("closing a direct channel ends the read that waits", async () => {
  const { client, channel } = await pair();
  const reading = channel.read(new Uint8Array(1));
  channel.close();
  await assert.rejects(reading, Deno.errors.Interrupted);
  client.close();
});
