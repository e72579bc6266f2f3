// Tells systemd how the server is, as sd_notify(3) does. Deno's own datagrams need an unstable flag.
import { messageOf } from "../base/rpc_error.ts";

const AF_UNIX = 1, SOCK_DGRAM = 2, MSG_DONTWAIT = 0x40;
/** A `sockaddr_un` is a family of two bytes, and then this much room for the path. */
const PATH_BYTES = 108;

/** A service manager. Each method does nothing if there is none. */
interface ServiceManager extends Disposable {
  ready(): void;
  stopping(): void;
}

/** Takes the manager's variables out of the environment, so that no worker speaks for the server. */
export function serviceManager(warn: (text: string) => void): ServiceManager {
  const [path, period, pid] = ["NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID"].map(takeVariable);
  let hasFailed = false;
  const notify = (state: string) => {
    try {
      if (path) send(path, state);
    } catch (error) {
      if (!hasFailed) warn(`Cannot notify systemd at ${path}: ${messageOf(error)}`);
      hasFailed = true;
    }
  };
  const isWatched = Number(period) > 0 && (!pid || Number(pid) === Deno.pid);
  const halfPeriod = Math.min(Number(period) / 2000, 2 ** 31 - 1);
  const watchdog = isWatched ? setInterval(notify, halfPeriod, "WATCHDOG=1") : undefined;
  return {
    ready: () => notify("READY=1"),
    stopping: () => notify("STOPPING=1"),
    [Symbol.dispose]: () => clearInterval(watchdog),
  };
}

function takeVariable(variable: string): string | undefined {
  const mayRead = Deno.permissions.querySync({ name: "env", variable }).state === "granted";
  if (Deno.build.os !== "linux" || !mayRead) return undefined;
  const value = Deno.env.get(variable);
  Deno.env.delete(variable);
  return value;
}

function send(path: string, state: string): void {
  const encoder = new TextEncoder();
  // An @ stands for the NUL that begins an abstract name.
  const name = encoder.encode(path.replace(/^@/, "\0"));
  if (name.length > PATH_BYTES) throw new Error("the path is too long");
  const address = new Uint8Array([...new Uint8Array(Uint16Array.of(AF_UNIX).buffer), ...name]);
  const message = encoder.encode(state);
  const library = Deno.dlopen("libc.so.6", {
    socket: { parameters: ["i32", "i32", "i32"], result: "i32" },
    sendto: { parameters: ["i32", "buffer", "usize", "i32", "buffer", "u32"], result: "i32" },
    close: { parameters: ["i32"], result: "i32" },
  });
  const { socket, sendto, close } = library.symbols;
  const file = socket(AF_UNIX, SOCK_DGRAM, 0);
  const size = BigInt(message.length);
  const sent = sendto(file, message, size, MSG_DONTWAIT, address, address.length);
  close(file);
  library.close();
  if (sent < 0) throw new Error("the socket took no message");
}
