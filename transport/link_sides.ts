// What a link asks of the layers above it. Each end of a connection can have both sides.
import type { RpcError } from "../base/rpc_error.ts";
import type { Call, Cancel, Goodbye, Metadata, Reply, StreamMessage } from "../codec/message.ts";
import type { BodyReader } from "../codec/passing.ts";
import type { Shape } from "../codec/shape/shape.ts";

interface Side {
  /** True while it has unanswered calls. */
  readonly busy: boolean;
  onStream(message: StreamMessage, size: number): void;
  /** The link takes new work again. */
  onDrain(): void;
  onPong?(): void;
  /** Nothing more will arrive, although the link may still send. */
  onInputEnd(error: RpcError): void;
  /** Nothing more will arrive or leave. */
  onClose(error: RpcError): void;
}

/** The side that makes calls. */
export interface CallingSide extends Side {
  onReply(reply: Reply): void;
  onGoodbye(goodbye: Goodbye): void;
  /** The session has a connection again. */
  onResume?(): void;
  /** One call's request could not reach the server, or broke off. The other calls go on. */
  onLost?(id: number, error: RpcError, unstarted: boolean): void;
  /** A response has headers or trailers, which `read` gives if they are wanted. */
  onMetadata?(id: number, listener: "onHeaders" | "onTrailers", read: () => Metadata): void;
  resultShape(id: number): Shape | undefined;
  resultReader?(id: number): BodyReader | undefined;
}

/** The side that answers calls. */
export interface AnsweringSide extends Side {
  /** True while calls wait for their turn. */
  readonly saturated: boolean;
  onCall(call: Call, size: number): void;
  onCancel(cancel: Cancel): void;
  argumentShape(method: string): Shape | undefined;
  argumentReader?(method: string): BodyReader | undefined;
  argumentItemShape(id: number): Shape | undefined;
}
