// Protobuf services as the layers above see them. This file loads no library; the others here do.

/** Bounds on what one message may decode to. */
export interface DecodeLimits {
  /** The most memory that the value may take. No limit by default. */
  readonly maxDecodedBytes?: number;
  /** The deepest nesting of messages. Default 512. */
  readonly maxDepth?: number;
  /** In JSON, refuses the fields and enum names that the type lacks, which are otherwise dropped. */
  readonly strict?: boolean;
}

/** Turns the values of one message type into bytes and back. Every failure is a `CodecError`. */
export interface MessageCodec {
  /** Encodes a value. The result starts with `headroom` spare bytes, for an envelope. */
  encode(value: unknown, headroom?: number): Uint8Array;
  /** Decodes a value, which shares no memory with `bytes`. */
  decode(bytes: Uint8Array, limits?: DecodeLimits): unknown;
}

/** One message type, in both of its encodings. */
export interface ProtoMessage {
  /** Its full name, such as `depot.v1.Crate`. */
  readonly name: string;
  /** Protobuf's binary encoding. */
  readonly binary: MessageCodec;
  /** ProtoJSON, in UTF-8. */
  readonly json: MessageCodec;
}

/** One `rpc` of a service. */
export interface ProtoMethod {
  /** Such as `/depot.v1.Depot/Get`. */
  readonly path: string;
  /** What Ferry may call it, best first: `depot.v1.Depot.Get`, `Depot.Get`, `Depot.get`. */
  readonly names: readonly string[];
  /** Where it is declared, such as `depot.proto:12`. */
  readonly place: string;
  /** The type of its argument, or of the argument's items. */
  readonly input: ProtoMessage;
  /** The type of its result, or of the result's items. */
  readonly output: ProtoMessage;
  /** Whether its argument is a stream. */
  readonly inputStreams: boolean;
  /** Whether its result is a stream. */
  readonly outputStreams: boolean;
  /** Its `idempotency_level`. */
  readonly idempotency: "unknown" | "no_side_effects" | "idempotent";
}

/** The services and messages of some `.proto` files, as `loadProto` gives them. */
export interface Proto {
  /** The methods of the files that were named. Those of their imports are left out. */
  readonly methods: readonly ProtoMethod[];
  /** Finds a message type by its full name. */
  message(name: string): ProtoMessage | undefined;
  /** All the files, imports first, as an encoded `FileDescriptorSet`. */
  descriptorSet(): Uint8Array;
}

/** A `google.protobuf.Any` that is still encoded. */
export interface Detail {
  readonly typeUrl: string;
  readonly value: Uint8Array;
}

/** Throws unless each method of `proto` is among the `registered` names. */
export function checkImplemented(proto: Proto, registered: readonly { name: string }[]): void {
  const have = new Set(registered.map(({ name }) => name));
  const problems: string[] = [];
  const taken = new Map<string, ProtoMethod>();
  for (const method of proto.methods) {
    const { path, names, place } = method;
    const name = names.find((name) => have.has(name));
    const rival = name === undefined ? undefined : taken.get(name);
    if (name === undefined) {
      const short = path.slice(1).replace(/^.*\./, "").replace("/", ".");
      problems.push(`${place}: ${path.slice(1)} is declared, but there is no method ${short}`);
    } else if (rival) {
      problems.push(
        `${place}: ${name} would serve both ${path.slice(1)} and ${rival.path.slice(1)}; ` +
          "register each service under its full name",
      );
    } else taken.set(name, method);
  }
  if (problems.length > 0) throw new TypeError(problems.join("\n"));
}
