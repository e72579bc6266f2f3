import { joinChunks } from "../../../../pool/worker/fetch_messages.ts";
import type { UploadsConfig } from "../../../config/host_config.ts";
import { isPermitted } from "../extensions.ts";
import { FormTree } from "./form_tree.ts";
import type { PartSink } from "./multipart.ts";
import { UploadFiles } from "./upload_files.ts";

/** A file as the worker is told of it. */
interface Upload {
  readonly name: string;
  readonly mime: string;
  size: number;
  error: number;
  tmpName: string;
}

/** The numbers that tell a worker why a file is missing. */
export interface UploadErrors {
  readonly noDirectory: number;
  readonly cannotWrite: number;
  readonly extension: number;
}

/** PHP's own `UPLOAD_ERR_` numbers. */
export const UPLOAD_ERRORS: UploadErrors = { noDirectory: 6, cannotWrite: 7, extension: 8 };
/** RoadRunner 1.x counted one lower. */
export const UPLOAD_ERRORS_V1: UploadErrors = { noDirectory: 5, cannotWrite: 6, extension: 7 };

/** A file that is still arriving. The parser fills `chunks`, and `Uploads.flush` empties it. */
interface Arrival {
  readonly chunks: Uint8Array[];
  hasEnded: boolean;
}

/** The files of one request. */
export class Uploads {
  readonly #tree = new FormTree<Upload>();
  readonly #fields = new Set<string>();
  readonly #arriving = new Map<Arrival, { upload: Upload; file?: Deno.FsFile }>();
  readonly #files: UploadFiles;

  constructor(
    readonly config: UploadsConfig,
    readonly errors: UploadErrors,
    readonly onDiskError: (error: unknown) => void,
  ) {
    this.#files = new UploadFiles(config);
  }

  /**
   * Starts a file; `undefined` if its bytes are not wanted. Of several files under one name
   * without `[]`, the first counts, as in RoadRunner.
   */
  add(field: string, name: string, mime: string): PartSink | undefined {
    if (this.#fields.has(field) && !field.includes("[]")) return undefined;
    this.#fields.add(field);
    const upload: Upload = { name, mime, size: 0, error: 0, tmpName: "" };
    this.#tree.add(field, upload);
    if (!isPermitted(name, this.config)) {
      upload.error = this.errors.extension;
      return undefined;
    }
    const arrival: Arrival = { chunks: [], hasEnded: false };
    this.#arriving.set(arrival, { upload });
    return { write: (bytes) => arrival.chunks.push(bytes), end: () => arrival.hasEnded = true };
  }

  /** Notes a file input that was left empty. It takes up its index in a list, as in PHP. */
  skip(field: string): void {
    this.#tree.add(field, undefined);
  }

  /** Writes what has arrived. A disk that fails costs that file, and the worker is told so. */
  async flush(): Promise<void> {
    for (const [arrival, entry] of this.#arriving) {
      const { upload } = entry;
      const { hasEnded } = arrival;
      const chunks = arrival.chunks.splice(0);
      try {
        if (upload.error === 0) {
          entry.file ??= await this.#create(upload);
          const bytes = joinChunks(chunks);
          for (let at = 0; at < bytes.length;) at += await entry.file.write(bytes.subarray(at));
          upload.size += bytes.length;
        }
      } catch (error) {
        const code = entry.file ? this.errors.cannotWrite : this.errors.noDirectory;
        Object.assign(upload, { size: 0, error: code, tmpName: "" });
        this.onDiskError(error);
      }
      if (hasEnded) {
        entry.file?.close();
        this.#arriving.delete(arrival);
      }
    }
  }

  /** The tree for the worker. */
  toJson(): string {
    return this.#tree.toJson();
  }

  /** Deletes the temporary files that the worker has not moved. Never rejects. */
  async remove(): Promise<void> {
    for (const { file } of this.#arriving.values()) file?.close();
    this.#arriving.clear();
    await this.#files.remove(this.onDiskError);
  }

  async #create(upload: Upload): Promise<Deno.FsFile> {
    const { path, file } = await this.#files.create();
    upload.tmpName = path;
    return file;
  }
}
