import { open, type FileHandle } from "node:fs/promises";
import { createGunzip } from "node:zlib";
import { InputError } from "../../core/errors.js";
import { formatBytes } from "../../core/format.js";
import { fileError } from "./files.js";
import { absentContent, MAX_POINTER_BYTES } from "./links.js";

/** The bytes of a file in order, decompressed if it is gzipped. */
export interface ByteReader {
  readonly path: string;
  readonly compressed: boolean;
  /** On disk. */
  readonly storedSize: number;
  /** The file holds no more than this: its size, or the most that deflate can expand it to. */
  readonly capacity: number;
  /** Fills `target`, unless the file ends first. Returns the number of bytes read. */
  read(target: Uint8Array): Promise<number>;
  /** Returns the number of bytes skipped, which is `count` unless the file ends first. */
  skip(count: number): Promise<number>;
  /** Refuses a file that would be a decompression bomb if it grew to this many bytes. */
  checkExpansion(bytes: number): void;
}

/** A compressed file is taken for a bomb when it grows beyond both. */
export interface ExpansionLimit {
  bytes: number;
  ratio: number;
}

/** Masks and label stacks are mostly zeros. What we write stays under this ratio. */
export const SPARSE_DATA: ExpansionLimit = { bytes: 1e9, ratio: 300 };
/** Coordinates and text hardly compress. */
export const DENSE_DATA: ExpansionLimit = { bytes: 32e6, ratio: 100 };

export const DEFLATE_MAX_RATIO = 1032;
/** Large reads are split, so that the system's threads copy and fault pages side by side. */
const PIECE_BYTES = 4 << 20;
/** Reading on to the end verifies gzip's checksum. More padding than this is left unread. */
const MAX_TRAILING_BYTES = 16 << 20;

export function checkExpansion(
  path: string,
  size: number,
  expanded: number,
  limit: ExpansionLimit,
): void {
  if (expanded <= limit.bytes || expanded <= limit.ratio * size) return;
  throw new InputError(
    "too-large",
    `${path} would grow from ${formatBytes(size)} to ${formatBytes(expanded)} or more, as a ` +
      `decompression bomb does. If you trust it, decompress it first.`,
  );
}

class PlainReader implements ByteReader {
  readonly compressed: boolean = false;
  private position: number = 0;

  constructor(
    readonly path: string,
    readonly capacity: number,
    private readonly file: FileHandle,
  ) {}

  get storedSize(): number {
    return this.capacity;
  }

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

  checkExpansion(): void {}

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

/** Reads what a decompressor gives. */
export class StreamReader implements ByteReader {
  readonly path: string;
  readonly compressed: boolean;
  readonly capacity: number;
  readonly storedSize: number;
  readonly checkExpansion: (bytes: number) => void;
  private readonly chunks: AsyncIterator<Uint8Array, unknown>;
  private rest: Uint8Array = new Uint8Array(0);

  constructor(chunks: AsyncIterable<Uint8Array>, source: Omit<ByteReader, "read" | "skip">) {
    this.chunks = chunks[Symbol.asyncIterator]();
    this.path = source.path;
    this.compressed = source.compressed;
    this.capacity = source.capacity;
    this.storedSize = source.storedSize;
    this.checkExpansion = source.checkExpansion;
  }

  read(target: Uint8Array): Promise<number> {
    return this.advance(target.length, target);
  }

  skip(count: number): Promise<number> {
    return this.advance(count);
  }

  private async advance(count: number, target?: Uint8Array): Promise<number> {
    let done = 0;
    while (done < count) {
      if (this.rest.length === 0) {
        const next = await this.chunks.next();
        if (next.done) break;
        this.rest = next.value;
      }
      const length = Math.min(this.rest.length, count - done);
      // Unlike set(), this copies into shared memory at full speed.
      if (target) Buffer.from(this.rest.buffer, this.rest.byteOffset, length).copy(target, done);
      done += length;
      this.rest = this.rest.subarray(length);
    }
    return done;
  }
}

export interface OpenOptions {
  /** Only a header is wanted, so little is decompressed ahead. */
  startOnly?: boolean;
  /** Default: SPARSE_DATA. */
  limit?: ExpansionLimit;
  /** For a file without a header, whose first bytes may happen to be gzip's. */
  neverCompressed?: boolean;
}

export function checkPath(path: string): string {
  if (typeof path === "string" && !path.includes("\0")) return path;
  throw new InputError(
    "invalid-argument",
    `A path must be text, not ${typeof path === "string" ? "binary data" : typeof path}.`,
  );
}

/** Gzip is told by content, whatever the name. The caller closes, and passes errors through `fileError`. */
export async function openBytes(
  path: string,
  { startOnly, limit = SPARSE_DATA, neverCompressed }: OpenOptions,
): Promise<{ reader: ByteReader; close(): Promise<void> }> {
  let file: FileHandle | undefined;
  try {
    const opened = (file = await open(checkPath(path)));
    const { size } = await file.stat();
    const absent = size < MAX_POINTER_BYTES && absentContent(path);
    if (absent) throw absent;
    const { buffer: magic } = await file.read(new Uint8Array(2), 0, 2, 0);
    if (neverCompressed || magic[0] !== 0x1f || magic[1] !== 0x8b) {
      return { reader: new PlainReader(path, size, file), close: () => opened.close() };
    }
    const chunkSize = startOnly ? 1 << 12 : 1 << 20;
    const stream = createGunzip({ chunkSize });
    const source = file.createReadStream({ start: 0, highWaterMark: chunkSize, autoClose: false });
    source.on("error", (error) => stream.destroy(error)).pipe(stream);
    // An error found ahead of the reader is reported when it is reached.
    stream.on("error", () => {});
    async function* watched(): AsyncGenerator<Uint8Array> {
      let received = 0;
      for await (const chunk of stream as AsyncIterable<Buffer>) {
        // Against the input used so far, which shows a bomb long before its end.
        checkExpansion(path, stream.bytesWritten, (received += chunk.length), limit);
        yield chunk;
      }
    }
    const reader = new StreamReader(watched(), {
      path,
      compressed: true,
      storedSize: size,
      capacity: size * DEFLATE_MAX_RATIO,
      checkExpansion: (bytes) => checkExpansion(path, size, bytes, limit),
    });
    const close = (): Promise<void> => {
      stream.destroy();
      source.destroy();
      return opened.close();
    };
    return { reader, close };
  } catch (error) {
    await file?.close();
    throw fileError(error, "read", path);
  }
}

/** Opens a file for `use`, and closes it after. */
export async function readBytes<T>(
  path: string,
  options: OpenOptions,
  use: (reader: ByteReader) => Promise<T>,
): Promise<T> {
  const { reader, close } = await openBytes(path, options);
  try {
    return await use(reader);
  } catch (error) {
    throw fileError(error, "read", path);
  } finally {
    await close();
  }
}

/** Up to `count` bytes. */
export async function take(reader: ByteReader, count: number): Promise<Buffer> {
  const bytes = Buffer.alloc(Math.min(count, reader.capacity));
  return bytes.subarray(0, await reader.read(bytes));
}

export async function verifyChecksum(reader: ByteReader): Promise<void> {
  await reader.skip(MAX_TRAILING_BYTES);
}
