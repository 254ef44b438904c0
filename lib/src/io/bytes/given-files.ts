// The store of the bytes, Blobs and streams that a user has passed to a reader.
import { binary } from "#platform/binary";
import { paths } from "#platform/files";
import { InputError } from "../../core/errors.js";
import { formatSome } from "../../core/format.js";
import type { ReadableFile } from "../../platform/interfaces.js";
import { streamFailure } from "./file-errors.js";
import type { ByteSource } from "./source.js";
import type { Store } from "./store.js";
import { StreamContent, type ByteStream } from "./stream-content.js";

type Content = Uint8Array | Blob | StreamContent;

/** Values are told by their members and tags, since `instanceof` fails across realms. */
export function kindOfContent(value: unknown): "bytes" | "Blob" | "stream" | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  const tag = (value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
  if (ArrayBuffer.isView(value) || tag === "ArrayBuffer" || tag === "SharedArrayBuffer")
    return "bytes";
  if ("arrayBuffer" in value && "slice" in value) return "Blob";
  return "getReader" in value || Symbol.asyncIterator in value ? "stream" : undefined;
}

function bytesOf(value: ArrayBufferView | ArrayBufferLike): Uint8Array {
  return ArrayBuffer.isView(value)
    ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
    : new Uint8Array(value);
}

/** The pieces are not joined, which would need as much memory again. */
function fileOfPieces(pieces: readonly Uint8Array[]): ReadableFile {
  const starts = [0];
  for (const { length } of pieces) starts.push(starts[starts.length - 1] + length);
  // Reads mostly follow one another, so each search starts where the last one ended.
  let index = 0;
  return {
    size: starts[pieces.length],
    read(target, position) {
      while (index > 0 && starts[index] > position) index--;
      let done = 0;
      for (; index < pieces.length && done < target.length; index++) {
        const from = position + done - starts[index];
        const part = pieces[index].subarray(from, from + target.length - done);
        binary.copy(part, target, done);
        done += part.length;
      }
      return Promise.resolve(done);
    },
    close: () => Promise.resolve(),
  };
}

function fileOfBlob(blob: Blob, name: string): ReadableFile {
  return {
    size: blob.size,
    async read(target, position) {
      const part = await blob
        .slice(position, position + target.length)
        .arrayBuffer()
        .catch((error: unknown) => {
          throw streamFailure(error, "read", name);
        });
      binary.copy(new Uint8Array(part), target, 0);
      return part.byteLength;
    },
    close: () => Promise.resolve(),
  };
}

/** Slashes in the files' names make folders. */
export class GivenFiles implements Store {
  private readonly contents: Map<string, Content> = new Map();

  /** `signal` ends the wait for a stream. */
  constructor(private readonly signal: AbortSignal) {}

  get names(): string[] {
    return [...this.contents.keys()];
  }

  add(name: string, source: ByteSource): void {
    const kind = kindOfContent(source);
    if (!kind) {
      throw new InputError(
        "invalid-argument",
        `The content of ${name} must be bytes, a Blob or a stream, not ${typeof source === "string" ? "a text" : typeof source}.`,
      );
    }
    if (this.contents.has(this.resolve(name)))
      throw new InputError("ambiguous-name", `Two of the files given are named ${name}.`);
    let content = source as Content;
    if (kind === "bytes") content = bytesOf(source as ArrayBufferLike);
    if (kind === "stream") content = new StreamContent(source as ByteStream, name, this.signal);
    this.contents.set(this.resolve(name), content);
  }

  /** Cancels the streams that were not read to their end. */
  release(): void {
    for (const name of this.names) this.streamAt(name)?.release();
  }

  exists(path: string): boolean {
    return this.contents.has(this.resolve(path)) || this.isFolder(path);
  }

  hasEntry(path: string): boolean {
    return this.exists(path);
  }

  isFolder(path: string): boolean {
    return this.namesUnder(path).length > 0;
  }

  list(folder: string): string[] {
    return [...new Set(this.namesUnder(folder).map((name) => name.split("/")[0]))];
  }

  async listDeep(folder: string): Promise<{ name: string; size: number }[]> {
    const found = [];
    for (const name of this.namesUnder(folder))
      found.push({ name, size: (await this.open(paths.join(folder, name))).size });
    return found;
  }

  resolve(path: string): string {
    const parts = path.split(/[\\/]/).filter((part) => part !== "" && part !== ".");
    return parts.join("/") || ".";
  }

  async open(path: string): Promise<ReadableFile> {
    const content = this.contents.get(this.resolve(path));
    if (content === undefined) throw this.missing(path);
    if (ArrayBuffer.isView(content)) return fileOfPieces([content]);
    if (!(content instanceof StreamContent)) return fileOfBlob(content, path);
    const pieces: Uint8Array[] = [];
    for await (const chunk of content.chunks()) pieces.push(chunk);
    return fileOfPieces(pieces);
  }

  streamAt(path: string): StreamContent | undefined {
    const content = this.contents.get(this.resolve(path));
    return content instanceof StreamContent ? content : undefined;
  }

  private namesUnder(folder: string): string[] {
    const start = this.resolve(folder) === "." ? "" : `${this.resolve(folder)}/`;
    return this.names
      .filter((name) => name.startsWith(start))
      .map((name) => name.slice(start.length));
  }

  private missing(path: string): InputError {
    if (this.isFolder(path))
      return new InputError("not-a-file", `Cannot read ${path}: it is a folder.`);
    const given = this.names.length > 0 ? `are ${formatSome(this.names)}` : "are none";
    return new InputError("file-not-found", `Cannot read ${path}: the files given ${given}.`);
  }
}
