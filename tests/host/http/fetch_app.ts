import type { FetchHandler } from "../../../pool/worker/fetch.ts";

const encode = (text: string) => new TextEncoder().encode(text);
const signals = new Map<string, PromiseWithResolvers<string>>();

/** Lets one request wait for what happens in another. */
function signal(name: string) {
  if (!signals.has(name)) signals.set(name, Promise.withResolvers());
  return signals.get(name)!;
}

export default {
  async fetch(request, { remoteAddr, attributes }) {
    const { pathname, search } = new URL(request.url);
    switch (pathname) {
      case "/echo":
        return new Response(request.body);
      case "/size":
        return new Response(String((await request.bytes()).length));
      case "/large":
        return new Response(new Uint8Array(70 * 1024 * 1024));
      case "/empty":
        return new Response(null, { status: 204 });
      case "/headers":
        return new Response("", {
          headers: [["Set-Cookie", "a=1"], ["Set-Cookie", "b=2"], ["X-Odd", "a\x01b"]],
        });
      case "/await":
        return new Response(await signal(search).promise);
      case "/hang":
        request.signal.onabort = () => signal("?aborted").resolve("aborted");
        signal("?started").resolve("started");
        return await new Promise(() => {});
      case "/events":
        return new Response(
          new ReadableStream({
            start: (controller) => controller.enqueue(encode("first")),
            cancel: () => signal(search).resolve("cancelled"),
          }),
        );
      case "/breaks":
        return new Response(ReadableStream.from(async function* () {
          yield new Uint8Array(300_000);
          await signal("?begun").promise;
          throw new Error("secret");
        }()));
      case "/signal":
        signal(search).resolve("");
        return new Response();
      case "/medium":
        return new Response("x".repeat(400_000));
      case "/throw":
        throw new Error("secret");
      case "/nothing":
        return undefined as never;
      case "/crash":
        return Deno.exit(1);
    }
    return Response.json({
      method: request.method,
      url: request.url,
      header: request.headers.get("X-Two"),
      client: remoteAddr.hostname,
      attributes: [...attributes],
      body: await request.text(),
      mark: Deno.env.get("MARK"),
    });
  },
} satisfies FetchHandler;
