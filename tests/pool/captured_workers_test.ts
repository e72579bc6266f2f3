import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import { crc32 } from "node:zlib";
import { type Payload, Pool } from "../../pool/mod.ts";
import { assert } from "../support/assert.ts";
import { sharedJson, sharedTest } from "../support/shared.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { failure, nextEvent, text } from "./support.ts";

interface Capture {
  dialect: "v3" | "v2-17";
  name: string;
  request_hex: string;
  response_hex: string;
}

const REPLAY_WORKER = fileURLToPath(new URL("replay_worker.ts", import.meta.url));

/** The captured pid request, with this process's pid. */
function greeting({ dialect, request_hex }: Capture) {
  const payload = Buffer.from(`{"pid":${Deno.pid}}`);
  const head = Buffer.from(request_hex, "hex").subarray(0, dialect === "v3" ? 12 : 17);
  if (dialect === "v3") {
    head[2] = payload.length;
    head.writeUInt32LE(crc32(head.subarray(0, 6)), 6);
  } else {
    head[1] = head[16] = payload.length;
  }
  return Buffer.concat([head, payload]).toString("hex");
}

function jobOf({ dialect, request_hex }: Capture): Payload & { size: number } {
  const bytes = Buffer.from(request_hex, "hex");
  if (dialect === "v3") {
    const [size, split] = [16 + bytes.readUInt32LE(2), 16 + bytes.readUInt32LE(12)];
    const codec = bytes[1] === 0x80 ? "protobuf" : "json";
    return { context: bytes.subarray(16, split), body: bytes.subarray(split, size), codec, size };
  }
  const split = 17 + bytes.readUInt32LE(1);
  const size = split + 17 + bytes.readUInt32LE(split + 1);
  return { context: bytes.subarray(17, split), body: bytes.subarray(split + 17, size), size };
}

async function play(pool: Pool, capture: Capture) {
  const { name } = capture;
  const controller = new AbortController();
  const running = pool.exec(jobOf(capture), { signal: controller.signal });
  if (name.includes("job error")) return assert.equal((await failure(running)).message, "boom");
  if (/asks to stop|cancelled/.test(name)) {
    if (name.includes("asks to stop")) await nextEvent(pool, "worker_exit");
    controller.abort();
    return assert.rejects(running, { code: "cancelled" });
  }
  const reply = await running;
  const bodies = [reply, ...await Array.fromAsync(reply.rest ?? [])].map((it) => text(it.body));
  const body = /ping/.test(name) ? "c0c1c2c3c4c5c6" : /streamed/.test(name) ? "c0c1" : "ok";
  assert.equal(bodies.join(""), body);
  assert.equal(reply.codec, name.includes("protobuf") ? "protobuf" : "json");
  assert.match(text(reply.context), name.includes("103") ? /preload/ : /Content-Type/);
}

sharedTest("the pool says to captured workers what RoadRunner said", async (t) => {
  const all: Capture[] = sharedJson("vectors/goridge.json");
  const jobs = all.filter(({ name }) => /^worker: (?!pid handshake|stop command)/.test(name));
  assert.equal(jobs.length, 18);
  for (const [index, capture] of jobs.entries()) {
    await t.step(`${capture.dialect} ${capture.name}`, async () => {
      using folder = tempFolder();
      const named = (start: string) =>
        all.filter(({ dialect, name }) => dialect === capture.dialect && name.startsWith(start));
      const handshake = named("worker: pid handshake")[index % 2];
      const [stop] = named("worker: stop command");
      const hello = greeting(handshake);
      const script = JSON.stringify([
        { after: hello.length / 2, hex: handshake.response_hex },
        { after: hello.length / 2 + jobOf(capture).size, hex: capture.response_hex },
      ]);
      const transcript = folder.file("transcript");
      await using pool = await Pool.start({
        command: [Deno.execPath(), "run", "-A", REPLAY_WORKER, transcript, script],
        protocol: capture.dialect === "v3" ? "roadrunner2" : "roadrunner1",
        relay: "pipes",
        numWorkers: 1,
      });
      const exited = nextEvent(pool, "worker_exit");
      const heard = exited.then(() => Deno.readTextFileSync(transcript));
      await play(pool, capture);
      await pool.close();
      const stopped = capture.request_hex.endsWith(stop.request_hex);
      assert.equal(await heard, hello + capture.request_hex + (stopped ? "" : stop.request_hex));
    });
  }
});
