// HTTP/1.1 and HTTP/2 behind one interface. Import this only when HTTP is used: it loads the
// runtime's parser. exchange.ts, headers.ts and web_exchange.ts load nothing, and may be imported
// at any time.
export type { HttpConnection } from "./connection.ts";
export * from "./exchange.ts";
export { fromFetch, sendStream, urlOf } from "./fetch_adapter.ts";
export { allowsBody, fixedHeaders, PLAIN_TEXT } from "./headers.ts";
export { HttpPort, type HttpPortOptions } from "./http_port.ts";
export { HttpServer } from "./http_server.ts";
export { answerRequest } from "./web_exchange.ts";
