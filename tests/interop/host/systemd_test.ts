import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { makeSite, RR, siteConfig } from "../../host/site.ts";
import { assert } from "../../support/assert.ts";
import { peerTest } from "../../support/peers.ts";

// systemd's end of sd_notify(3): a datagram socket, which Deno has only behind an unstable flag.
const MANAGER = `
import socket, sys
manager = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
manager.bind(sys.argv[1].replace("@", "\\0"))
print("bound", flush=True)
while True: print(manager.recv(4096).decode(), flush=True)`;

const FILES = {
  "app.ts": `export default { fetch: () => Response.json(Deno.env.has("NOTIFY_SOCKET")) };`,
  "math.ts": "export const Math = { one: () => 1 };",
  ".rr.yaml": siteConfig(),
};

const WAYS = [
  { name: "ferry serve", args: ["serve"] },
  { name: "ferry serve MODULE", args: ["serve", "math.ts", "--listen", "tcp://127.0.0.1:0"] },
  { name: "rr serve", args: ["serve"], entry: RR, isAbstract: true },
];

for (const { name, args, entry, isAbstract } of WAYS) {
  peerTest(`${name} tells systemd that it is ready, alive and stopping`, ["python3"], async () => {
    await using site = makeSite(FILES, entry);
    const path = `${isAbstract ? "@" : ""}${site.path("notify")}`;
    const manager = spawn("python3", ["-c", MANAGER, path], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    const closed = once(manager, "close");
    const lines = createInterface(manager.stdout)[Symbol.asyncIterator]();
    async function next(skipped?: string) {
      for (let line; (line = (await lines.next()).value);) if (line !== skipped) return line;
    }
    try {
      assert.equal(await next(), "bound");
      const server = site.spawn(args, { NOTIFY_SOCKET: path, WATCHDOG_USEC: "200000" });
      server.ended.then(({ code }) => code === 0 || manager.kill());
      assert.equal(await next("WATCHDOG=1"), "READY=1");
      assert.equal(await next(), "WATCHDOG=1");
      if (name === "ferry serve") {
        const [, url] = await server.said(/listening on (http:\S+)/);
        assert.equal(await (await fetch(url)).json(), false, "a worker can speak for the server");
      }
      server.signal("SIGQUIT");
      assert.equal(await next("WATCHDOG=1"), "STOPPING=1");
      assert.equal((await server.ended).code, 0);
    } finally {
      manager.kill();
      await closed;
    }
  });
}
