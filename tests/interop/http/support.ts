import { createHash } from "node:crypto";
import { fileURLToPath } from "node:url";
import { assert } from "../../support/assert.ts";

const command = ["php", fileURLToPath(new URL("worker.php", import.meta.url))];

/** A `server` section for each way in which a PHP worker can be spoken to. */
export const PHP = {
  "1.x": { command, protocol: "goridge2", env: { WORKER_PROTOCOL: "roadrunner1" } },
  json: { command, codec: "json" },
  protobuf: { command, codec: "protobuf" },
};

export const md5 = (data: string | Uint8Array) => createHash("md5").update(data).digest("hex");

export async function run(program: string, ...args: string[]) {
  const { success, stdout, stderr } = await new Deno.Command(program, { args }).output();
  assert.ok(success, `${program}: ${new TextDecoder().decode(stderr)}`);
  return new TextDecoder().decode(stdout);
}

export const curl = (...args: string[]) => run("curl", "-sSg", "--noproxy", "*", ...args);
export const curlJson = async (...args: string[]) => JSON.parse(await curl(...args));

export async function statusOf(url: string, init?: RequestInit) {
  const response = await fetch(url, init);
  await response.bytes();
  return response.status;
}
