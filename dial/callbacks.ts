// A client with `services` is also a server. This file is loaded for those clients alone.
import { Dispatcher } from "../server/dispatcher.ts";
import { Services } from "../server/services.ts";
import type { Answer } from "./attempt.ts";

export function answerWith(members: Readonly<Record<string, object>>): Answer {
  const services = new Services();
  for (const [name, member] of Object.entries(members)) {
    if (typeof member === "function") services.add(undefined, { [name]: member });
    else services.add(name, member);
  }
  return (link, address) => void new Dispatcher(link, services, { address });
}
