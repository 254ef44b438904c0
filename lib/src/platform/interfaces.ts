// All that the library asks of its host. `#platform/NAME` is platform/node/NAME in Node, and
// platform/web/NAME elsewhere: the "imports" of package.json choose. Each part is a module of its
// own, so that a worker or a bundle loads only those that it uses.
/// <reference types="@webgpu/types" />

/** `#platform/runtime` */
export interface Runtime {
  /** An environment variable. A browser has none. */
  environment(name: string): string | undefined;
  coreCount(): number;
  /** Resolves once waiting timers and messages have had their turn. */
  yieldToEvents(): Promise<void>;
  /** Collects this thread's garbage now, where the host allows that. */
  collectGarbage(): void;
  /** This is false on a browser's main thread, where `Atomics.wait` throws. */
  readonly mayBlock: boolean;
}

/** `#platform/algebra`. In Node, the package is loaded at the first call. */
export type LoadAlgebra = () => typeof import("ml-matrix");

/** `#platform/parser`. In Node, the packages are loaded at the first call. */
export type LoadParser = () => {
  parse: typeof import("acorn").parse;
  analyze: typeof import("eslint-scope").analyze;
};

/** `#platform/gpu`: WebGPU, which Node gets from the optional package `webgpu`. */
export type LoadGpu = () => Promise<GPU>;

/** `#platform/binary`: what Node does natively, many times faster than a loop. */
export interface Binary {
  toBase64(bytes: Uint8Array): string;
  fromBase64(text: string): Uint8Array;
  /** The number of bytes of a text in UTF-8. */
  utf8Length(text: string): number;
  /** Copies all of `source` into `target`, from index `at` on. */
  copy(source: Uint8Array, target: Uint8Array, at: number): void;
  /** Reverses the bytes of each element, in place. */
  swap(bytes: Uint8Array, elementSize: 2 | 4 | 8): void;
}

/** `#platform/values` */
export interface Values {
  /** A text with all of some plain data, so that different data have different texts. */
  inspect(value: unknown): string;
  /** Compares plain data member by member. NaN equals NaN, and 0 differs from −0. */
  isDeepEqual(a: unknown, b: unknown): boolean;
  /** V8's format, which keeps typed arrays and NaN. A browser refuses this and its reverse. */
  serialize(value: unknown): Uint8Array;
  deserialize(bytes: Uint8Array): unknown;
}

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** A gzip stream that is being decompressed. */
export interface Inflation {
  /** Damage is thrown with zlib's codes: Z_BUF_ERROR for an early end, and another Z_ code otherwise. */
  chunks: AsyncIterable<Uint8Array>;
  /** How many compressed bytes have been used so far. */
  consumed(): number;
  stop(): void;
}

/** `#platform/compression` */
export interface Compression {
  /** The zlib format (RFC 1950), at a level from 0 to 9. */
  deflate(bytes: Uint8Array, level: number): Uint8Array;
  /** One gzip member. A block must not change once it is given. */
  gzip(blocks: Chunks): AsyncIterable<Uint8Array>;
  /** `chunkSize` is about how many bytes are decompressed ahead of the reader. */
  gunzip(chunks: AsyncIterable<Uint8Array>, chunkSize: number): Inflation;
}

export type AssetName = "resvg" | "font" | "freesurferColors";

/** `#platform/assets`: reads a file that is installed with the library. */
export type ReadAsset = (name: AssetName) => Promise<Uint8Array>;

/** `#platform/hash`: starts a SHA-256, whose digest is in hexadecimal. */
export type StartSha256 = () => { update(bytes: Uint8Array): void; digest(): Promise<string> };

/** Bytes that can be read in any order. */
export interface ReadableFile {
  readonly size: number;
  /** Fills `target` from `position` on, unless the file ends first. Returns the number of bytes read. */
  read(target: Uint8Array, position: number): Promise<number>;
  close(): Promise<void>;
}

/** Where a writer puts its bytes. */
export interface WritableFile {
  append(bytes: Uint8Array): Promise<void>;
  /** Replaces the first bytes, as of a header whose count is known last. A stream cannot. */
  overwriteStart?(bytes: Uint8Array): Promise<void>;
}

/** A file that takes its place only when it is committed. */
export interface Draft extends WritableFile {
  /** Says that all its bytes are written. */
  close(): Promise<void>;
  commit(): Promise<void>;
  /** Drops what was written, at any stage before the commit. */
  discard(reason: unknown): Promise<void>;
}

/** `files` of `#platform/files`. Errors are the system's. In a browser nothing exists, and all else is refused. */
export interface FileSystem {
  /** This is false for a link that leads nowhere. */
  exists(path: string): boolean;
  isFolder(path: string): boolean;
  /** What a symbolic link holds. Undefined for anything else. */
  linkTarget(path: string): string | undefined;
  /** The names in a folder. */
  list(folder: string): string[];
  /** The files at any depth, named from the folder with forward slashes. */
  listDeep(folder: string): Promise<{ name: string; size: number }[]>;
  /** The content, in Latin-1, of an ordinary file under `limit` bytes. Undefined for anything else. */
  readIfSmall(path: string, limit: number): string | undefined;
  open(path: string): Promise<ReadableFile>;
  draft(path: string): Promise<Draft>;
  /** Makes the folders above it too. */
  makeFolder(path: string): Promise<void>;
  /** Removes a file, if it is there. */
  remove(path: string): Promise<void>;
  homeFolder(): string;
}

/** `paths` of `#platform/files`. They work as Node's do. */
export interface Paths {
  join(...parts: string[]): string;
  resolve(...parts: string[]): string;
  dirname(path: string): string;
  basename(path: string): string;
}

/** `#platform/simd`: the compiled SIMD routines. Every thread gets the same build, so that all round alike. */
export type SimdModule = () => WebAssembly.Module;

export interface WorkerEvents {
  onMessage(message: unknown): void;
  /** The worker has crashed or left. `reason` is a clause, such as "it exited with code 3". */
  onStop(reason: string, cause?: unknown): void;
}

export interface WorkerHandle {
  post(message: unknown): void;
  terminate(): Promise<void>;
}

/** `#platform/threads` */
export interface Threads {
  /** Runs the library's worker.js on a new thread, which never keeps the program alive by itself. */
  startWorker(events: WorkerEvents): WorkerHandle;
  /** In a worker, starts to take the parent's messages. */
  listenToParent(onMessage: (message: unknown) => void): void;
  postToParent(message: unknown): void;
}

/** A file or a folder in a ZIP archive. A folder's name ends in a slash. */
export interface ZipEntry {
  name: string;
  size: number;
  compressedSize: number;
  chunks(): AsyncGenerator<Uint8Array, void>;
}

export interface NewZipEntry {
  name: string;
  size: number;
  blocks: Iterable<Uint8Array>;
}

/**
 * `#platform/zip`. An error has the code ZIP_UNSAFE_NAME for an entry that would escape its folder,
 * and ZIP_CHECKSUM for one whose checksum is wrong. Other damage is a plain error.
 */
export interface Zip {
  /** The file must stay open while the entries are read. */
  open(
    file: ReadableFile,
  ): Promise<{ count: number; entries(): Iterable<ZipEntry> | AsyncIterable<ZipEntry> }>;
  /** The bytes of an archive, which are the same from run to run. */
  write(entries: NewZipEntry[], compress: boolean): AsyncIterable<Uint8Array>;
}
