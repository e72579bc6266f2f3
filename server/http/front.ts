// Calls over HTTP: Connect, gRPC and JSON-RPC requests become calls of the one dispatcher. The
// server imports this folder when the first request comes.
import { answerRequest, type Handover, HttpServer } from "../../transport/http/mod.ts";
import { formatAddress } from "../../transport/net/address.ts";
import { Admission } from "../admission.ts";
import { HttpSession } from "./http_session.ts";
import { route } from "./router.ts";
import type { Site, SiteOptions } from "./site.ts";
import { upgradeConnection, upgradeRequest } from "./websocket.ts";

/** Room for cookies and tokens. Strangers may send this much, so it is far under the layer's own. */
const MAX_HEADER_BYTES = 64 * 1024;

/** The HTTP side of one listener, or of `server.fetch`. */
export class HttpFront {
  readonly #site: Site;
  readonly #http: HttpServer;

  constructor(options: SiteOptions) {
    const { format, formatNamed, maxOpeningBytes, openingTimeout } = options.settings;
    const json = format ?? formatNamed("json")!;
    this.#site = {
      ...options,
      json: json.name === "json" ? json.with({ pooled: true }) : undefined,
      limits: { maxDecodedBytes: options.settings.maxDecodedBytes, maxDepth: options.maxDepth },
      protoPaths: new Set(options.proto?.methods.map(({ path }) => path)),
    };
    this.#http = new HttpServer({
      budget: options.budget,
      limits: {
        maxHeaderBytes: Math.max(MAX_HEADER_BYTES, maxOpeningBytes),
        headersTimeout: openingTimeout,
      },
    });
  }

  /** Serves a connection that the detector has handed over. */
  accept(handover: Handover, admission: Admission): HttpSession {
    const site = this.#site;
    const session = new HttpSession(site, admission);
    const served = Promise.withResolvers<void>();
    const { peer } = admission;
    const arrival = { ...handover, peer, isSecure: site.isSecure, passed: admission.passed() };
    // The first request may be served, and its handler may close the link, before `serve` returns.
    session.connection = {
      drain: () => void served.promise.then(() => connection.drain()),
      destroy: () => void served.promise.then(() => connection.destroy()),
    };
    const connection = this.#http.serve(
      arrival,
      (exchange) => route(exchange, session, upgradeConnection),
    );
    session.connection = connection;
    served.resolve();
    connection.ended.then(() => session.onClosed());
    return session;
  }

  /** Answers a web request. `keep` is given its session before anything runs. */
  async fetch(
    request: Request,
    info: unknown,
    keep: (session: HttpSession) => void,
  ): Promise<Response> {
    const site = this.#site;
    const peer = { address: addressIn(info) };
    const session = new HttpSession(site, new Admission(peer, site.authenticate));
    let upgraded: Response | undefined;
    try {
      const response = await answerRequest(request, (exchange) => {
        session.connection = { drain() {}, destroy: () => exchange.abort() };
        keep(session);
        route(
          exchange,
          session,
          () => void (upgraded = upgradeRequest(request, exchange, session)),
        );
      }, { peer, budget: site.budget });
      return upgraded ?? response;
    } finally {
      const idle = session.idle();
      if (idle === undefined) session.onClosed();
      else idle.then(() => session.onClosed());
    }
  }
}

/** The client's address, if `info` is what `Deno.serve` passes beside a request. */
function addressIn(info: unknown): string {
  const address = (info as Partial<Deno.ServeHandlerInfo> | undefined)?.remoteAddr;
  return address?.transport === "tcp"
    ? formatAddress({ scheme: "tcp", hostname: address.hostname, port: address.port })
    : "";
}
