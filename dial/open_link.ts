import { RpcError } from "../base/rpc_error.ts";
import { Caller } from "../client/caller.ts";
import { MAX_DELAY } from "../transport/deadlines.ts";
import { Link } from "../transport/link.ts";
import type { Attempt } from "./attempt.ts";
import type { Dialing } from "./kit.ts";

// TLS 1.3 judges a client's certificate after the client has finished, so all it sees is the end.
const CERTIFICATE_HINT =
  " (a server does so when the client certificate is missing, expired or untrusted)";

/** Connects and shakes hands, within the opening timeout. */
export async function openLink(attempt: Attempt, dialing: Dialing): Promise<Caller> {
  const { address, open, answer } = attempt;
  const { settings } = dialing;
  const { openingTimeout } = settings;
  const cannotConnect = ({ code, message }: RpcError, hint = "") =>
    new RpcError(code, `Cannot connect${address && ` to ${address}`}: ${message}${hint}`);
  const controller = new AbortController();
  const { signal } = controller;
  const giveUp = (why: string) => controller.abort(new RpcError("unavailable", why));
  const timer = setTimeout(
    giveUp,
    Math.min(openingTimeout, MAX_DELAY),
    `no answer within ${openingTimeout} ms`,
  );
  attempt.signal.addEventListener("abort", () => giveUp("the client no longer needs it"));
  try {
    const token = await new Promise<string | undefined>((resolve, reject) => {
      signal.addEventListener("abort", () => reject(cannotConnect(signal.reason)));
      dialing.token().then(resolve, reject);
    });
    const { resume } = dialing.options;
    const lasting = resume ? await import("./resume.ts") : undefined;
    const channel = await open(address, signal);
    const link = new Link(
      lasting?.resuming(channel, resume!, attempt, dialing) ?? channel,
      "client",
      settings,
    );
    answer(link, address);
    const caller = new Caller(link);
    const stop = () => link.abort(signal.reason);
    signal.addEventListener("abort", stop);
    if (signal.aborted) stop();
    const isOpen = await new Promise<boolean>((resolve) => {
      link.closed.then(() => resolve(false));
      link.start(() => resolve(true), token);
    });
    signal.removeEventListener("abort", stop);
    if (isOpen) return caller;
    const hungUp = link.error!.code === "unavailable" && !signal.aborted;
    throw cannotConnect(link.error!, hungUp && /^tls:/i.test(address) ? CERTIFICATE_HINT : "");
  } finally {
    clearTimeout(timer);
  }
}
