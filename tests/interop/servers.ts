// Real etcd and nats-server processes, on free loopback ports, with their data in temporary folders.
import { freePorts } from "../support/free_ports.ts";

export interface PeerServer extends AsyncDisposable {
  readonly url: string;
  /** Kills the process outright. */
  kill(): Promise<void>;
  /** Starts it again on the same port; with `wipe`, it has forgotten everything. */
  start(options?: { wipe?: boolean }): Promise<void>;
  /** Stops the process without closing its connections. */
  freeze(): void;
  /** Lets a frozen process go on. */
  thaw(): void;
}

function peerServer(program: string, url: string, ready: RegExp, args: (data: string) => string[]) {
  const folder = Deno.makeTempDirSync({ prefix: "ferry-peer-" });
  let generation = 0;
  let child: Deno.ChildProcess | undefined;
  let exited: Promise<unknown> | undefined;
  const server: PeerServer = {
    url,
    start({ wipe = false } = {}) {
      if (wipe) generation++;
      const started = child = new Deno.Command(program, {
        args: args(`${folder}/${generation}`),
        stdin: "null",
        stdout: "null",
        stderr: "piped",
      }).spawn();
      return new Promise((resolve, reject) => {
        exited = (async () => {
          let log = "";
          for await (const text of started.stderr.pipeThrough(new TextDecoderStream())) {
            log = log.slice(-4000) + text;
            if (ready.test(log)) resolve();
          }
          await started.status;
          child = undefined;
          reject(new Error(`${program} ended before it was ready:\n${log}`));
        })();
      });
    },
    async kill() {
      child?.kill("SIGKILL");
      await exited;
    },
    freeze: () => child?.kill("SIGSTOP"),
    thaw: () => child?.kill("SIGCONT"),
    async [Symbol.asyncDispose]() {
      await server.kill();
      await Deno.remove(folder, { recursive: true });
    },
  };
  return server;
}

async function startAll(servers: PeerServer[]) {
  try {
    await Promise.all(servers.map((server) => server.start()));
    return servers;
  } catch (error) {
    await Promise.all(servers.map((server) => server[Symbol.asyncDispose]()));
    throw error;
  }
}

/** Starts an etcd cluster. Dispose of each member. */
export function startEtcdCluster(size: number) {
  const urls = freePorts(size * 2).map((port) => `http://127.0.0.1:${port}`);
  const peers = urls.splice(size);
  const cluster = peers.map((peer, i) => `member${i}=${peer}`).join();
  return startAll(urls.map((url, i) =>
    peerServer("etcd", url, /serving client traffic/, (data) => [
      `--name=member${i}`,
      `--data-dir=${data}`,
      `--listen-client-urls=${url}`,
      `--advertise-client-urls=${url}`,
      `--listen-peer-urls=${peers[i]}`,
      `--initial-advertise-peer-urls=${peers[i]}`,
      `--initial-cluster=${cluster}`,
      "--logger=zap",
    ])
  ));
}

export async function startEtcd() {
  return (await startEtcdCluster(1))[0];
}

function natsServer(port: number, flags: string[]) {
  return peerServer("nats-server", `nats://127.0.0.1:${port}`, /Server is ready/, (data) => [
    "--addr=127.0.0.1",
    `--port=${port}`,
    `--store_dir=${data}`,
    ...flags,
  ]);
}

/** Starts nats-server with JetStream, unless `flags` say otherwise. Each start reads them anew. */
export async function startNats(flags = ["--jetstream"]) {
  return (await startAll([natsServer(freePorts(1)[0], flags)]))[0];
}

/** Starts a JetStream cluster, which has yet to elect its leader. Dispose of each member. */
export function startNatsCluster(size: number) {
  const ports = freePorts(size * 2);
  const routes = ports.splice(size).map((port) => `nats://127.0.0.1:${port}`);
  return startAll(ports.map((port, i) =>
    natsServer(port, [
      "--jetstream",
      `--name=${i}`,
      "--cluster_name=test",
      `--cluster=${routes[i]}`,
      `--routes=${routes.join()}`,
    ])
  ));
}
