import { quote } from "../../base/printable.ts";
import { RpcError } from "../../base/rpc_error.ts";
import type { Proto, ProtoMethod } from "../../codec/protobuf/proto.ts";

/** The methods that a client can call, by each of their names. All its connections share one. */
export class Methods {
  proto!: Proto;
  readonly #byName = new Map<string, ProtoMethod[]>();

  constructor(proto: Proto) {
    this.use(proto);
  }

  use(proto: Proto): void {
    this.proto = proto;
    this.#byName.clear();
    for (const method of proto.methods) {
      for (const name of [...method.names, method.path, method.path.slice(1)]) {
        this.#byName.set(name, [...this.#byName.get(name) ?? [], method]);
      }
    }
  }

  find(name: string): ProtoMethod {
    const found = this.#byName.get(name);
    if (found === undefined) throw new RpcError("unimplemented", `Unknown method ${quote(name)}`);
    const method = found.length === 1 ? found[0] : found.find(({ names }) => names[0] === name);
    if (method !== undefined) return method;
    const choices = found.map(({ names }) => names[0]).join(" or ");
    throw new RpcError("invalid_argument", `${quote(name)} could be ${choices}`);
  }
}
