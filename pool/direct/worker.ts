import { Server } from "../../server/server.ts";
import type { ServerInterceptor } from "../../server/services.ts";
import { settlesWithin } from "../../transport/timers.ts";
import { becomeWorker, onStopSignal, openRelay } from "../worker/relay.ts";
import { dieWithChildren } from "../worker/watchdog.ts";
import { InheritedPort } from "./inherited_port.ts";
import {
  type Control,
  HANDOVER_MILLISECONDS,
  OPENING_MILLISECONDS,
  type PortDescription,
  PORTS_VARIABLE,
} from "./messages.ts";

/** Makes this process a worker, and gives its ports, in the order of the host's addresses. */
export function inheritPorts(): InheritedPort[] {
  becomeWorker();
  const ports: PortDescription[] = JSON.parse(Deno.env.get(PORTS_VARIABLE)!);
  // What this worker starts is no worker.
  Deno.env.delete(PORTS_VARIABLE);
  return ports.map((port) => new InheritedPort(port));
}

interface DirectWorker {
  /** It listens on `ports` already. */
  readonly server: Server;
  readonly ports: readonly InheritedPort[];
  readonly grace: number;
  counts(): unknown;
}

/** Tells the host that the worker is ready, and obeys it. Resolves when the server has closed. */
export async function obeyHost({ server, ports, grace, counts }: DirectWorker): Promise<void> {
  let wantsOut = false;
  let hasStopped = false;
  onStopSignal(() => wantsOut = true);
  const control: Control = {
    status: () => ({ pid: Deno.pid, wantsOut, counts: counts() }),
    accept: (share) => ports.forEach((port) => port.take(share)),
    async stop({ hasSuccessor }) {
      for (const port of ports) port.letGo();
      if (hasSuccessor) {
        server.use(lastOnHttpConnection);
        await settlesWithin(
          Promise.all(ports.map((port) => port.answered())),
          OPENING_MILLISECONDS,
        );
        await new Promise((resume) => setTimeout(resume, HANDOVER_MILLISECONDS));
      }
      await server.close({ grace });
      hasStopped = true;
      return control.status();
    },
  };
  await new Server({ http: false }).register(control).serveConn(await openRelay());
  if (!hasStopped) dieWithChildren();
}

/** HTTP/1 can announce a close only in a response. Between two, a close could cross a request. */
const lastOnHttpConnection: ServerInterceptor = ({ context }, next) => {
  (context.link as { drain?(): void }).drain?.();
  return next();
};
