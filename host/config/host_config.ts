// The resolved configuration. Keys are RoadRunner 3's, whichever generation the file is.
// Every duration is in milliseconds, and every size in MB of 1024 × 1024 bytes.
// Relative paths are relative to the process's working directory.

/** A whole configuration, with defaults filled in. A section that is absent or off is `undefined`. */
export interface HostConfig {
  /** The generation of RoadRunner that the file was written for. */
  readonly generation: 1 | 2 | 3;
  /** How workers are started. */
  readonly server: ServerConfig;
  /** The control bus. */
  readonly rpc?: RpcConfig;
  /** The HTTP front. */
  readonly http?: HttpConfig;
  /** The health and readiness endpoints. */
  readonly status?: StatusConfig;
  /** The Prometheus endpoint. */
  readonly metrics?: MetricsConfig;
  /** What is logged, how and where. */
  readonly logs: LogsConfig;
  /** `grace_period` is how long work in flight may take to finish when a service stops. */
  readonly endure: { readonly grace_period: number };
  /** Modules whose default export adds services, middleware and listeners. */
  readonly plugins: readonly string[];
  /** The other top-level sections, as written, by lower-case name: those of users' services. */
  readonly sections: Readonly<Record<string, unknown>>;
  /** Those of `sections` that say `enable: false`. */
  readonly disabled: readonly string[];
}

/** A command line: text that is split at spaces, or the words themselves. */
export type CommandLine = string | readonly string[];

/** The `server` section. */
export interface ServerConfig {
  /** The worker's command. */
  readonly command?: CommandLine;
  /** A module that exports `default { fetch }` or services, served in place of a command. */
  readonly module?: string;
  /** The workers' framing: `goridge2` for a file of generation 1, else `goridge3`, unless set. */
  readonly protocol: "goridge2.0" | "goridge2.1" | "goridge2" | "goridge3";
  /** How HTTP contexts are encoded for `goridge3` workers. */
  readonly codec: "json" | "protobuf";
  /** `pipes`, `tcp://host:port` or `unix://path`. */
  readonly relay: string;
  /** Milliseconds for a worker to connect to a socket relay. */
  readonly relay_timeout: number;
  /** Variables for the workers, with upper-case names. */
  readonly env: Readonly<Record<string, string>>;
  /** A command that runs once before any worker starts. */
  readonly on_init?: OnInitConfig;
}

/** The `server.on_init` section. */
export interface OnInitConfig {
  /** What to run. */
  readonly command: CommandLine;
  /** Milliseconds after which it is killed. */
  readonly exec_timeout: number;
  /** Variables for it, besides `server.env`. */
  readonly env: Readonly<Record<string, string>>;
  /** Whether its failure stops the host, or is only logged. */
  readonly exit_on_error: boolean;
}

/** The `rpc` section. */
export interface RpcConfig {
  /** `tcp://host:port` or `unix://path`. */
  readonly listen: string;
  /** Whether other machines may call `rpc.Config` and `service.Create`. */
  readonly trust_network?: boolean;
}

/** The `http` section. It has an `address`, an `ssl` section, or both. */
export interface HttpConfig {
  /** `host:port` or `:port`, for plain HTTP. */
  readonly address?: string;
  /** The largest request body in MB; 0 is no limit. */
  readonly max_request_size: number;
  /** The status for a failure of a worker or of the pool. */
  readonly internal_error_code: number;
  /** The status for an error that a worker reports. */
  readonly app_error_code: number;
  /** Milliseconds for a request's head to arrive; 30 seconds if absent. */
  readonly headers_timeout?: number;
  /** Milliseconds for which a connection stays open between requests; two minutes if absent. */
  readonly idle_timeout?: number;
  /** Milliseconds for a body, in either direction, to move by 1 KiB; a minute if absent. */
  readonly stall_timeout?: number;
  /** Whether forms reach the worker unparsed. */
  readonly raw_body: boolean;
  /** Whether each request is logged. */
  readonly access_logs: boolean;
  /** `roadrunner` logs every request, in its words. That is the default of the `rr` command. */
  readonly log_format?: "ferry" | "roadrunner";
  /** Names of middleware, outermost first: `static`, `headers`, `gzip` and users' own. */
  readonly middleware: readonly string[];
  /** CIDR ranges of the proxies whose forwarding headers are believed. */
  readonly trusted_subnets: readonly string[];
  /** Uploaded files. */
  readonly uploads: UploadsConfig;
  /** For the `static` middleware. */
  readonly static?: StaticConfig;
  /** For the `headers` middleware. */
  readonly headers?: HeadersConfig;
  /** HTTPS. */
  readonly ssl?: SslConfig;
  /** The workers. */
  readonly pool: PoolConfig;
}

/** The `http.uploads` section. Extensions are in lower case, with their dot. */
export interface UploadsConfig {
  /** Where temporary files go; the system's temporary directory if absent. */
  readonly dir?: string;
  /** Extensions that are refused. */
  readonly forbid: readonly string[];
  /** If not empty, the only extensions accepted. `forbid` wins. */
  readonly allow: readonly string[];
  /** The most parts, fields and files together, in one request. */
  readonly max_parts: number;
}

/** The `http.static` section. Extensions are in lower case, with their dot. */
export interface StaticConfig {
  /** The root. */
  readonly dir: string;
  /** Extensions that are never served. */
  readonly forbid: readonly string[];
  /** If not empty, the only extensions served. `forbid` wins. */
  readonly allow: readonly string[];
  /** Extensions that never reach a worker, even if the file is missing. */
  readonly always: readonly string[];
  /** Whether a symbolic link may lead out of the root. By default only under the `rr` command. */
  readonly follow_symlinks?: boolean;
  /** Whether responses carry an ETag. */
  readonly calculate_etag: boolean;
  /** Whether that ETag is weak. */
  readonly weak: boolean;
  /** Headers added to the request. */
  readonly request: Readonly<Record<string, string>>;
  /** Headers added to the response. */
  readonly response: Readonly<Record<string, string>>;
}

/** The `http.headers` section. */
export interface HeadersConfig {
  /** Cross-origin requests. */
  readonly cors?: CorsConfig;
  /** Headers added to each request. */
  readonly request: Readonly<Record<string, string>>;
  /** Headers added to each response. */
  readonly response: Readonly<Record<string, string>>;
}

/** The `http.headers.cors` section. Lists are comma-separated text, empty if not set. */
export interface CorsConfig {
  /** Origins, or `*`. */
  readonly allowed_origin: string;
  /** A regular expression for origins, which wins over `allowed_origin`. */
  readonly allowed_origin_regex: string;
  /** Request headers, or `*`. */
  readonly allowed_headers: string;
  /** Methods. */
  readonly allowed_methods: string;
  /** Whether credentials may be sent. */
  readonly allow_credentials: boolean;
  /** Response headers that scripts may read. */
  readonly exposed_headers: string;
  /** Seconds, as in the header, for which a preflight may be cached; 0 sends none. */
  readonly max_age: number;
  /** The status of a preflight's answer. */
  readonly options_success_status: number;
}

/** The `http.ssl` section. HTTP/2 is always offered, over TLS and as h2c. */
export interface SslConfig {
  /** `host:port` or `:port`. */
  readonly address: string;
  /** The path of the PEM certificate chain. */
  readonly cert: string;
  /** The path of the PEM private key. */
  readonly key: string;
  /** The path of the PEM authorities, if clients must show a certificate that they signed. */
  readonly root_ca?: string;
  /** Present exactly if `root_ca` is. */
  readonly client_auth_type?: "require_and_verify_client_cert";
  /** Whether plain HTTP is redirected here. */
  readonly redirect: boolean;
}

/** A `pool` section. */
export interface PoolConfig {
  /** Replaces `server.command` for this pool. */
  readonly command?: CommandLine;
  /** 0 is one for each CPU. */
  readonly num_workers: number;
  /** Jobs after which a worker is replaced; 0 is no limit. */
  readonly max_jobs: number;
  /** Jobs that may wait for a worker; 0 is the pool's default. */
  readonly max_queue_size: number;
  /** Milliseconds to wait for a free worker, and for one to start. */
  readonly allocate_timeout: number;
  /** Milliseconds from asking a worker to stop to killing it. */
  readonly destroy_timeout: number;
  /** Milliseconds that a replaced worker has to finish its jobs. */
  readonly reset_timeout: number;
  /** Milliseconds for a cancelled stream to end. */
  readonly stream_timeout: number;
  /** A new worker for each job, and error details in responses. */
  readonly debug: boolean;
  /** Limits on workers. */
  readonly supervisor: SupervisorConfig;
}

/** A `pool.supervisor` section. A limit of 0 is off. */
export interface SupervisorConfig {
  /** Milliseconds between checks. */
  readonly watch_tick: number;
  /** A worker's longest life, in milliseconds. */
  readonly ttl: number;
  /** A worker's longest idle time, in milliseconds. */
  readonly idle_ttl: number;
  /** A job's longest time, in milliseconds. */
  readonly exec_ttl: number;
  /** A worker's largest resident size, in MB. */
  readonly max_worker_memory: number;
}

/** The `status` section. */
export interface StatusConfig {
  /** `host:port` or `:port`. */
  readonly address: string;
  /** The status of a failed check. */
  readonly unavailable_status_code: number;
}

/** The `metrics` section. */
export interface MetricsConfig {
  /** `host:port` or `:port`. */
  readonly address: string;
  /** Whether `/debug` is served beside `/metrics`. */
  readonly debug_page: boolean;
  /** The application's own metrics by name, as written. */
  readonly collect?: Readonly<Record<string, unknown>>;
}

/** How one channel logs. */
export interface LogSettings {
  /** `raw` prints bare messages; `off` prints nothing. */
  readonly mode: "development" | "production" | "raw" | "off";
  /** The least level that is printed. */
  readonly level: "debug" | "info" | "warn" | "error";
  /** Lines for people, or one JSON object to a line. */
  readonly encoding: "console" | "json";
  /** Each is `stderr`, `stdout` or a file's path. */
  readonly output: readonly string[];
}

/** The `logs` section. */
export interface LogsConfig extends LogSettings {
  /** Settings of single channels, such as `http`, or `server` for what workers print. */
  readonly channels: Readonly<Record<string, LogSettings>>;
}
