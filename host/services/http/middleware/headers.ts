import type { HeadersConfig } from "../../../config/host_config.ts";
import { headerListOf, overlay } from "../header_list.ts";
import type { Layer } from "../request.ts";
import { corsLayer } from "./cors.ts";

/** Adds fixed headers to requests and responses, and answers for cross-origin requests. */
export function headersLayer(config: HeadersConfig): Layer {
  const requestLines = headerListOf(config.request);
  const responseLines = headerListOf(config.response);
  const cors = config.cors && corsLayer(config.cors);
  return (inner) => {
    const next = cors?.(inner) ?? inner;
    return async (request) => {
      request.headers = overlay(request.headers, requestLines);
      const reply = await next(request);
      return { ...reply, headers: overlay(responseLines, reply.headers) };
    };
  };
}
