import { openApiOf } from "../openapi.ts";
import { HttpRequest, JSON_TYPE, Refusal } from "./http_request.ts";

export const OPENAPI_PATH = "/openapi.json";

/** Asks for the description of the methods, which only those who may call them get. */
export class OpenApiRequest extends HttpRequest {
  protected override read(): void {
    const { site } = this.session;
    if (!site.reflection) {
      throw new Refusal(404, "unimplemented", "This server does not describe its methods");
    }
    const [path] = this.exchange.target.split("?", 1);
    // As a URL, `//a` would name another host, to which a reader would then send its token.
    const base = path.slice(0, -OPENAPI_PATH.length).replace(/^[/\\]{2,}/, "/");
    const document = openApiOf(site.methods(), base);
    this.respond(this.lines(JSON_TYPE), new TextEncoder().encode(JSON.stringify(document)));
  }
}
