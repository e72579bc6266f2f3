// HTTP/1.1 and HTTP/2 behind one interface. Import this only when HTTP is used: it loads the
// runtime's parser. exchange.ts, headers.ts and web_exchange.ts load nothing, and may be imported
// at any time.
export type { Arrival, HttpConnection } from "./connection.ts";
export * from "./exchange.ts";
export { fromFetch, sendStream, urlOf, webRequest } from "./fetch_adapter.ts";
export { allowsBody, fixedHeaders, NO_HEADERS, PLAIN_TEXT } from "./headers.ts";
export { HTTP_ALPN, HttpPort, type HttpPortOptions } from "./http_port.ts";
export { HttpServer, type HttpServerOptions } from "./http_server.ts";
export { DEFAULT_HTTP_LIMITS, type HttpLimits } from "./limits.ts";
export { answerRequest, type WebRequestOptions } from "./web_exchange.ts";
