import type { CallingSide } from "../../transport/link_sides.ts";
import { ignore } from "../../transport/timers.ts";
import type { WorkerHello } from "../control/messages.ts";
import { StartLog } from "../control/start_log.ts";
import type { Driver } from "../driver/driver.ts";
import { ControlLink } from "./control_link.ts";
import { invite, issuedStartLogs } from "./invitation.ts";
import { NativeSession } from "./session.ts";

export const nativeDriver: Driver = {
  invite,
  async greet(channel, settings) {
    const control = new ControlLink(channel, settings);
    try {
      const hello = await sayHello(control);
      const { startLog: path = "" } = hello;
      const startLog = issuedStartLogs.has(path) ? new StartLog(path) : undefined;
      return new NativeSession(control, hello, startLog, settings);
    } catch (error) {
      control.link.abort();
      throw error;
    }
  },
};

function sayHello(control: ControlLink): Promise<WorkerHello> {
  return new Promise((resolve, reject) => {
    const onClose = () =>
      reject(new Error(control.fault ?? "its relay ended before the handshake"));
    const caller: CallingSide = {
      busy: true,
      onReply: (reply) => control.onAnswer(reply),
      onClose,
      onInputEnd: onClose,
      onStream: ignore,
      onDrain: ignore,
      onGoodbye: ignore,
      resultShape: () => undefined,
    };
    control.link.caller = caller;
    control.link.start(() =>
      control.ask("hello", ({ body, error }) => {
        if (!error) return resolve(body as WorkerHello);
        reject(new Error(`it did not answer as a pool's worker: ${error.message}`));
      })
    );
  });
}
