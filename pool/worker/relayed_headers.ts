import type { Link } from "../../transport/link.ts";
import { type HeaderChange, SET_HEADER_METHOD } from "../control/messages.ts";

/** A worker's `responseHeaders` or `responseTrailers`. Each change reaches the host before the reply. */
export class RelayedHeaders extends Headers {
  readonly #tell: (action: HeaderChange["action"], name: string, value?: string) => void;

  constructor(relay: Link, id: number, part: HeaderChange["part"]) {
    super();
    this.#tell = (action, name, value = "") => {
      const body: HeaderChange = { id, part, action, name: String(name), value: String(value) };
      relay.send({ kind: "call", id: 0, method: SET_HEADER_METHOD, body, oneWay: true });
    };
  }

  override append(name: string, value: string): void {
    super.append(name, value);
    this.#tell("append", name, value);
  }

  override set(name: string, value: string): void {
    super.set(name, value);
    this.#tell("set", name, value);
  }

  override delete(name: string): void {
    super.delete(name);
    this.#tell("delete", name);
  }
}
