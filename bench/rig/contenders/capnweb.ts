import { RpcSession, RpcTarget } from "capnweb";
import {
  type Args,
  type Connection,
  type Contender,
  handlers,
  type Payload,
} from "../contender.ts";
import { connect, framedText, listen } from "../framing.ts";

export class Bench extends RpcTarget {
  multiply(args: Args): number {
    return handlers.multiply(args);
  }
  echo(payload: Payload): Payload {
    return payload;
  }
}

function transport(socket: Deno.TcpConn) {
  const arrived: string[] = [];
  let deliver: ((text: string) => void) | undefined;
  const send = framedText(socket, (text) => {
    if (deliver) deliver(text);
    else arrived.push(text);
    deliver = undefined;
  });
  return {
    send: (text: string) => Promise.resolve(send(text)),
    receive: () =>
      arrived.length > 0
        ? Promise.resolve(arrived.shift()!)
        : new Promise<string>((resolve) => deliver = resolve),
  };
}

export default {
  prefersText: true,
  serve: () => listen((socket) => new RpcSession(transport(socket), new Bench())),
  async connect(port) {
    const bench = new RpcSession(transport(await connect(port)))
      .getRemoteMain() as unknown as Connection;
    return { multiply: (args) => bench.multiply(args), echo: (payload) => bench.echo(payload) };
  },
} satisfies Contender;
