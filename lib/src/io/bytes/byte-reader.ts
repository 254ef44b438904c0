import { binary } from "#platform/binary";
import { compression } from "#platform/compression";
import { InputError } from "../../core/errors.js";
import { formatBytes } from "../../core/format.js";
import { chunksOfFile } from "../../platform/chunks.js";
import type { ReadableFile } from "../../platform/interfaces.js";
import { fileError } from "./file-errors.js";
import { asInput, type Input } from "./store.js";
import type { StreamContent } from "./stream-content.js";

export { checkPath } from "./store.js";

/** The bytes of a file in order, decompressed if it is gzipped. */
export interface ByteReader {
  readonly path: string;
  readonly compressed: boolean;
  /** The size before decompression. A stream's is not known. */
  readonly storedSize: number | undefined;
  /** The file holds no more than this: its size, or the most that deflate can expand it to. A stream has no bound. */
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

/** No deflate stream expands by more than this. */
export const DEFLATE_MAX_RATIO = 1032;
/** The longest signature of a format is "mrtrix track scalars". */
const SIGNATURE_BYTES = 32;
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
    private readonly file: ReadableFile,
  ) {}

  get capacity(): number {
    return this.file.size;
  }

  get storedSize(): number {
    return this.file.size;
  }

  async read(target: Uint8Array): Promise<number> {
    const start = this.position;
    return this.file.read(target.subarray(0, await this.skip(target.length)), start);
  }

  skip(count: number): Promise<number> {
    const skipped = Math.min(count, this.capacity - this.position);
    this.position += skipped;
    return Promise.resolve(skipped);
  }

  checkExpansion(): void {}
}

/** Reads what a stream or a decompressor gives. */
export class StreamReader implements ByteReader {
  readonly path: string;
  readonly compressed: boolean;
  readonly capacity: number;
  readonly storedSize: number | undefined;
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
      if (target) binary.copy(this.rest.subarray(0, length), target, done);
      done += length;
      this.rest = this.rest.subarray(length);
    }
    return done;
  }
}

export interface OpenOptions {
  /** Only a header is wanted, so little is decompressed ahead. */
  startOnly?: boolean;
  /** It is SPARSE_DATA unless it is given. */
  limit?: ExpansionLimit;
  /** The file has no header, so its first bytes may happen to be gzip's. */
  neverCompressed?: boolean;
  /** The file will not be opened again, so what is read of a stream need not be kept. */
  isLastPass?: boolean;
}

export interface OpenBytes {
  reader: ByteReader;
  close(): Promise<void>;
}

function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

/** A header is decompressed in small steps, and data in large ones. */
function chunkSizeFor({ startOnly }: OpenOptions): number {
  return startOnly ? 1 << 12 : 1 << 20;
}

function openGzip(
  path: string,
  stored: AsyncIterable<Uint8Array>,
  storedSize: number | undefined,
  options: OpenOptions,
): OpenBytes {
  const { limit = SPARSE_DATA } = options;
  const inflation = compression.gunzip(stored, chunkSizeFor(options));
  async function* watched(): AsyncGenerator<Uint8Array> {
    let received = 0;
    for await (const chunk of inflation.chunks) {
      received += chunk.length;
      // Measured against the input used so far, a bomb shows long before its end.
      checkExpansion(path, inflation.consumed(), received, limit);
      yield chunk;
    }
  }
  const reader = new StreamReader(watched(), {
    path,
    compressed: true,
    storedSize,
    capacity: (storedSize ?? Infinity) * DEFLATE_MAX_RATIO,
    checkExpansion: (bytes) => checkExpansion(path, storedSize ?? Infinity, bytes, limit),
  });
  return { reader, close: () => Promise.resolve(inflation.stop()) };
}

async function openStream(
  path: string,
  stream: StreamContent,
  options: OpenOptions,
): Promise<OpenBytes> {
  const plain = (isLastPass?: boolean): ByteReader =>
    new StreamReader(stream.chunks(isLastPass), {
      path,
      compressed: false,
      storedSize: undefined,
      capacity: Infinity,
      checkExpansion() {},
    });
  if (isGzip(await take(plain(), 2)))
    return openGzip(path, stream.chunks(options.isLastPass), undefined, options);
  return { reader: plain(options.isLastPass), close: () => Promise.resolve() };
}

async function openFile({ path, store }: Input, options: OpenOptions): Promise<OpenBytes> {
  const file = await store.open(path);
  const magic = new Uint8Array(2);
  await file.read(magic, 0).catch(async (error: unknown) => {
    await file.close();
    throw error;
  });
  if (options.neverCompressed || !isGzip(magic))
    return { reader: new PlainReader(path, file), close: () => file.close() };
  const gzip = openGzip(path, chunksOfFile(file, chunkSizeFor(options)), file.size, options);
  return { reader: gzip.reader, close: () => gzip.close().then(() => file.close()) };
}

/** Gzip is told by content, whatever the name. The caller closes, and passes errors through `fileError`. */
export async function openBytes(file: string | Input, options: OpenOptions): Promise<OpenBytes> {
  const input = asInput(file);
  // A file without a header is checked by its size, which a stream shows only at its end.
  const stream = options.neverCompressed ? undefined : input.store.streamAt(input.path);
  try {
    return await (stream ? openStream(input.path, stream, options) : openFile(input, options));
  } catch (error) {
    throw fileError(error, "read", input.path);
  }
}

/** Opens a file for `use`, and closes it after. */
export async function readBytes<T>(
  file: string | Input,
  options: OpenOptions,
  use: (reader: ByteReader) => Promise<T>,
): Promise<T> {
  const { reader, close } = await openBytes(file, options);
  try {
    return await use(reader);
  } catch (error) {
    throw fileError(error, "read", reader.path);
  } finally {
    await close();
  }
}

/** The next `count` bytes, or fewer if the file ends first. */
export async function take(reader: ByteReader, count: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(Math.min(count, reader.capacity));
  return bytes.subarray(0, await reader.read(bytes));
}

/** Enough of a file's start to tell its format by. */
export function startOf(input: Input): Promise<Uint8Array> {
  return readBytes(input, { startOnly: true }, (reader) => take(reader, SIGNATURE_BYTES));
}

export async function verifyChecksum(reader: ByteReader): Promise<void> {
  await reader.skip(MAX_TRAILING_BYTES);
}
