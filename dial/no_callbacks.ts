import { quote } from "../base/printable.ts";
import { RpcError } from "../base/rpc_error.ts";
import type { Link } from "../transport/link.ts";

const nothing = (): undefined => {};

/** Refuses every call that arrives, as a dispatcher with no services would, in far less code. */
export function answerNothing(link: Link): void {
  link.callee = {
    busy: false,
    saturated: false,
    onCall({ id, echo, method, oneWay, error: malformed }) {
      if (oneWay && !link.features.control) return;
      const error = method === "" && malformed ||
        new RpcError("unimplemented", `Unknown method ${quote(method)}`);
      link.send({ kind: "reply", id, echo, body: undefined, error });
    },
    onCancel: nothing,
    onStream: nothing,
    onDrain: nothing,
    onInputEnd: nothing,
    onClose: nothing,
    argumentShape: nothing,
    argumentItemShape: nothing,
  };
}
