import { open, type FileHandle } from "node:fs/promises";
import { createGunzip, type Gunzip } from "node:zlib";
import { InputError } from "../core/errors.js";
import { fileError } from "./files.js";

/** The bytes of a file in order, decompressed if it is gzipped. */
export interface ByteReader {
  readonly path: string;
  readonly compressed: boolean;
  /** The file holds no more than this: its size, or the most that deflate can expand it to. */
  readonly capacity: number;
  /** Fills `target`, unless the file ends first. Returns the number of bytes read. */
  read(target: Uint8Array): Promise<number>;
  /** Returns the number of bytes skipped, which is `count` unless the file ends first. */
  skip(count: number): Promise<number>;
}

const DEFLATE_MAX_RATIO = 1032;
/** Large reads are split, so that the system's threads copy and fault pages side by side. */
const PIECE_BYTES = 4 << 20;

class PlainReader implements ByteReader {
  readonly compressed: boolean = false;
  private position: number = 0;

  constructor(
    readonly path: string,
    readonly capacity: number,
    private readonly file: FileHandle,
  ) {}

  async read(target: Uint8Array): Promise<number> {
    const start = this.position;
    const length = await this.skip(target.length);
    const pieces: Promise<number>[] = [];
    for (let at = 0; at < length; at += PIECE_BYTES) {
      pieces.push(this.fill(target.subarray(at, Math.min(length, at + PIECE_BYTES)), start + at));
    }
    return (await Promise.all(pieces)).reduce((sum, count) => sum + count, 0);
  }

  skip(count: number): Promise<number> {
    const skipped = Math.min(count, this.capacity - this.position);
    this.position += skipped;
    return Promise.resolve(skipped);
  }

  private async fill(piece: Uint8Array, position: number): Promise<number> {
    let filled = 0;
    while (filled < piece.length) {
      const { bytesRead } = await this.file.read(
        piece,
        filled,
        piece.length - filled,
        position + filled,
      );
      if (bytesRead === 0) break;
      filled += bytesRead;
    }
    return filled;
  }
}

class GzipReader implements ByteReader {
  readonly compressed: boolean = true;
  readonly capacity: number;
  private readonly stream: Gunzip;
  private readonly chunks: AsyncIterator<Uint8Array, undefined>;
  private rest: Uint8Array = new Uint8Array(0);

  constructor(
    readonly path: string,
    size: number,
    file: FileHandle,
    chunkSize: number,
  ) {
    this.capacity = size * DEFLATE_MAX_RATIO;
    this.stream = createGunzip({ chunkSize });
    const source = file.createReadStream({ start: 0, highWaterMark: chunkSize, autoClose: false });
    source.on("error", (error) => this.stream.destroy(error)).pipe(this.stream);
    this.stream.on("close", () => source.destroy());
    this.chunks = this.stream[Symbol.asyncIterator]() as AsyncIterator<Uint8Array, undefined>;
  }

  read(target: Uint8Array): Promise<number> {
    return this.advance(target.length, target);
  }

  skip(count: number): Promise<number> {
    return this.advance(count);
  }

  close(): void {
    this.stream.destroy();
  }

  private async advance(count: number, target?: Uint8Array): Promise<number> {
    let done = 0;
    while (done < count) {
      if (this.rest.length === 0) {
        const { value } = await this.chunks.next();
        if (!value) break;
        this.rest = value;
      }
      const piece = this.rest.subarray(0, count - done);
      target?.set(piece, done);
      done += piece.length;
      this.rest = this.rest.subarray(piece.length);
    }
    return done;
  }
}

/** Opens a file for `use`, and closes it after. Gzip is told by content, whatever the name. */
export async function readBytes<T>(
  path: string,
  extent: "start" | "whole",
  use: (reader: ByteReader) => Promise<T>,
): Promise<T> {
  if (typeof path !== "string") {
    throw new InputError("invalid-argument", `A path must be a string, not ${typeof path}.`);
  }
  let file: FileHandle | undefined;
  let gzip: GzipReader | undefined;
  try {
    file = await open(path);
    const { size } = await file.stat();
    const { buffer: magic } = await file.read(new Uint8Array(2), 0, 2, 0);
    if (magic[0] === 0x1f && magic[1] === 0x8b) {
      gzip = new GzipReader(path, size, file, extent === "whole" ? 1 << 20 : 1 << 12);
    }
    return await use(gzip ?? new PlainReader(path, size, file));
  } catch (error) {
    throw fileError(error, "read", path);
  } finally {
    gzip?.close();
    await file?.close();
  }
}

/** Up to `count` bytes. */
export async function take(reader: ByteReader, count: number): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = new Uint8Array(Math.min(count, reader.capacity));
  return bytes.subarray(0, await reader.read(bytes));
}
