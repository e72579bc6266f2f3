// Which methods have a protobuf form. The library is loaded at the first request that needs it.
import { messageOf, RpcError } from "../../base/rpc_error.ts";
import type { Catalog } from "../../codec/protobuf/catalog.ts";
import type { MessageCodec, ProtoMethod } from "../../codec/protobuf/proto.ts";
import type { Services } from "../services.ts";
import { BUILT_IN_NAMES, builtInMethods } from "./built_in.ts";
import type { BodyCodec } from "./http_call.ts";
import type { Site } from "./site.ts";

/** How a request's messages are encoded, as its content type says. */
export type Encoding = "json" | "proto";

const EMPTY_OBJECT = new TextEncoder().encode("{}");

let open: typeof import("../../codec/protobuf/catalog.ts").openCatalog | undefined;
let loading: Promise<void> | undefined;
const catalogs = new WeakMap<Services, { revision: number; catalog: Catalog }>();

/** What to wait for before `catalogOf` can be used. */
export function loadProtobuf(): Promise<void> | undefined {
  if (open !== undefined) return undefined;
  return loading ??= import("../../codec/protobuf/catalog.ts").then(
    (module) => void (open = module.openCatalog),
    (cause) => {
      loading = undefined;
      console.error("Cannot serve protobuf:", messageOf(cause));
      throw new RpcError("unimplemented", "This server cannot load its protobuf library");
    },
  );
}

export function catalogOf(site: Site): Catalog {
  const { services } = site;
  const revision = site.revision();
  const known = catalogs.get(services);
  if (known?.revision === revision) return known.catalog;
  const catalog = open!(site.methods(), site.proto);
  if (known === undefined) services.add(undefined, builtInMethods(site, () => catalogOf(site)));
  catalogs.set(services, { revision, catalog });
  return catalog;
}

/** The protobuf method at `path`, and the name of what serves it. */
export function protoMethodAt(path: string, site: Site): [string, ProtoMethod] | undefined {
  const found = catalogOf(site).find(path);
  return found && [found.name ?? BUILT_IN_NAMES.get(path) ?? found.method.names[0], found.method];
}

export function codecOf({ input, output }: ProtoMethod, encoding: Encoding, site: Site): BodyCodec {
  const [reader, writer]: MessageCodec[] = encoding === "json"
    ? [input.json, output.json]
    : [input.binary, output.binary];
  return {
    decode: (bytes) =>
      reader.decode(bytes.length === 0 && encoding === "json" ? EMPTY_OBJECT : bytes, site.limits),
    encode: (value) => writer.encode(value ?? undefined),
  };
}
