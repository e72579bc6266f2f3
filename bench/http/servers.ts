import { fileURLToPath } from "node:url";

/** One way to serve PHP. */
export interface Contender {
  readonly name: string;
  /** What it needs on the PATH. */
  readonly programs: readonly string[];
  /** Writes its configuration into `folder`, and gives the command lines to start. */
  prepare(folder: string, port: number, workers: number): string[][];
}

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

/** The first of these programs that is on the PATH, or in a folder where Debian puts servers. */
export function findProgram(...names: string[]): string | undefined {
  const folders = [...(Deno.env.get("PATH") ?? "").split(":"), "/usr/sbin"];
  return names.flatMap((name) => folders.map((folder) => `${folder}/${name}`)).find((path) => {
    try {
      return Deno.statSync(path).isFile;
    } catch {
      return false;
    }
  });
}

/** Ferry and RoadRunner get the same file. RoadRunner ignores `codec`, and always sends protobuf. */
function writeRoadRunnerConfig(folder: string, port: number, workers: number): string {
  const config = {
    version: "3",
    server: {
      command: ["php", "-d", "opcache.enable_cli=1", pathOf("worker.php")],
      codec: "protobuf",
    },
    http: { address: `127.0.0.1:${port}`, pool: { num_workers: workers } },
    logs: { level: "error" },
  };
  Deno.writeTextFileSync(`${folder}/.rr.yaml`, JSON.stringify(config));
  return `${folder}/.rr.yaml`;
}

function ferry(name: string, v8Flags = ""): Contender {
  const command = ["--config", pathOf("../../deno.json"), pathOf("../../cli/main.ts")];
  return {
    name,
    programs: ["php"],
    prepare(...where) {
      // A first run compiles the TypeScript, and would count that in its peak memory.
      new Deno.Command(Deno.execPath(), { args: ["cache", ...command] }).outputSync();
      const serve = ["serve", "-c", writeRoadRunnerConfig(...where)];
      const launcher = v8Flags === "" ? [] : ["env", `DENO_V8_FLAGS=${v8Flags}`];
      return [[...launcher, Deno.execPath(), "run", "-A", ...command, ...serve]];
    },
  };
}

/** Go's default of 100 is the better for memory, and a higher `GOGC` for speed. */
function roadRunner(name: string, gogc: number): Contender {
  const command = ["env", `GOGC=${gogc}`, "roadrunner"];
  return {
    name,
    programs: ["php", "roadrunner"],
    prepare: (...where) => [[...command, "-c", writeRoadRunnerConfig(...where)]],
  };
}

const fpm = findProgram("php-fpm", ...[5, 4, 3, 2, 1].map((minor) => `php-fpm8.${minor}`));

// Upstream keep-alive is off: a kept connection pins a php-fpm child, and with more clients than
// children the other connections would wait for good.
const nginxWithFpm: Contender = {
  name: "nginx + php-fpm",
  programs: ["nginx", fpm?.split("/").pop() ?? "php-fpm"],
  prepare(folder, port, workers) {
    Deno.writeTextFileSync(
      `${folder}/fpm.conf`,
      `[global]
error_log = ${folder}/fpm.log
[www]
listen = ${folder}/fpm.sock
listen.backlog = 4096
pm = static
pm.max_children = ${workers}
`,
    );
    const temporaryPaths = ["client_body", "fastcgi", "proxy", "scgi", "uwsgi"]
      .map((kind) => `${kind}_temp_path ${folder}/${kind};`);
    Deno.writeTextFileSync(
      `${folder}/nginx.conf`,
      `${Deno.uid() === 0 ? "user root;" : ""}
daemon off;
pid ${folder}/nginx.pid;
worker_processes auto;
events { worker_connections 4096; }
http {
  access_log off;
  keepalive_requests 100000000;
  ${temporaryPaths.join("\n  ")}
  server {
    listen 127.0.0.1:${port} reuseport;
    location / {
      fastcgi_pass unix:${folder}/fpm.sock;
      fastcgi_param SCRIPT_FILENAME ${pathOf("index.php")};
      fastcgi_param REQUEST_METHOD $request_method;
      fastcgi_param REQUEST_URI $request_uri;
      fastcgi_param QUERY_STRING $query_string;
      fastcgi_param SERVER_PROTOCOL $server_protocol;
      fastcgi_param REMOTE_ADDR $remote_addr;
    }
  }
}
`,
    );
    const opcache = ["enable=1", "validate_timestamps=0", "file_update_protection=0"]
      .flatMap((setting) => ["-d", `opcache.${setting}`]);
    return [
      [fpm!, "--nodaemonize", "--allow-to-run-as-root", "-y", `${folder}/fpm.conf`, ...opcache],
      [findProgram("nginx")!, "-e", `${folder}/nginx.log`, "-c", `${folder}/nginx.conf`],
    ];
  },
};

export const CONTENDERS: readonly Contender[] = [
  ferry("Ferry"),
  ferry("Ferry, small heap", "--optimize-for-size"),
  nginxWithFpm,
  roadRunner("RoadRunner", 100),
  roadRunner("RoadRunner, GOGC=400", 400),
];
