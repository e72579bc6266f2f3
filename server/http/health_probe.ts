import { RpcError } from "../../base/rpc_error.ts";
import { GrpcCall } from "./grpc_call.ts";

export const HEALTH_CHECK_PATH = "/grpc.health.v1.Health/Check";
/** The envelope of an empty message, which asks after the whole server, is this many zeros. */
const QUESTION_BYTES = 5;
const SERVING = 1, NOT_SERVING = 2;

/**
 * A health check that brings no token, as Kubernetes' cannot. If it is refused for that, it is still
 * told whether the server as a whole serves. Nothing of it is decoded, and no method runs.
 */
export class HealthProbe extends GrpcCall {
  #hasPassed = false;

  protected override read(): Promise<void> | void {
    this.#hasPassed = true;
    return super.read();
  }

  override refuse(cause: unknown): void {
    const isStranger = !this.#hasPassed && cause instanceof RpcError &&
      (cause.code === "unauthenticated" || cause.code === "permission_denied");
    if (!isStranger || this.#hasOwnCheck()) return super.refuse(cause);
    this.#asksAfterServer().catch(() => false).then((isProbe) => {
      if (this.exchange.hasLeft) return;
      if (!isProbe) return super.refuse(cause);
      this.end(Uint8Array.of(8, this.session.site.isClosing() ? NOT_SERVING : SERVING), {});
    });
  }

  /** The user's own check might say otherwise, and a stranger may not run it. */
  #hasOwnCheck(): boolean {
    const { protoPaths, services } = this.session.site;
    return ["Check", "check"].some((name) =>
      services.find(`grpc.health.v1.Health.${name}`) ??
        (protoPaths.has(HEALTH_CHECK_PATH) && services.find(`Health.${name}`))
    );
  }

  async #asksAfterServer(): Promise<boolean> {
    let count = 0;
    for (let piece; (piece = await this.readPiece()) !== undefined;) {
      count += piece.length;
      if (count > QUESTION_BYTES || piece.some((byte) => byte !== 0)) return false;
    }
    return count === QUESTION_BYTES;
  }
}
