// What the public readers and writers take. docs/formats.md describes it.

/** The content of one file. A stream is a web `ReadableStream`, or any async iterable of bytes, such as Node's. */
export type ByteSource =
  Uint8Array | ArrayBufferLike | Blob | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** Files that belong together, such as a scan and its gradients: as dropped on a page, or by name. */
export type FileSet = Iterable<File> | ReadonlyMap<string, ByteSource>;

/** Gives a name to content that has none, or picks one file or folder of a set. */
export interface NamedSource {
  name: string;
  from: ByteSource | FileSet;
}

/** Where a reader finds a file: at a path, in bytes, a Blob or a stream, or among a set of files. */
export type Source = string | ByteSource | FileSet | NamedSource;

/** The part of Node's `Writable` that a writer uses. */
export interface NodeWritable {
  /** Takes some bytes, and calls `done` once they are written. */
  write(chunk: Uint8Array, done: (error?: Error | null) => void): unknown;
  /** Closes the stream, and calls `done` once all is written. */
  end(done: () => void): unknown;
  /** Abandons the stream after a failure. */
  destroy(error?: Error): unknown;
  /** Listens for the stream to fail or close. */
  on(event: "error" | "close", listener: (error?: Error) => void): unknown;
}

/** A stream that takes one file. The writer closes it, or aborts it if the writing fails. */
export type ByteSink = WritableStream<Uint8Array> | NodeWritable;

/** A file that is not written to disk. */
export interface NamedDestination {
  /** Its ending chooses the format, as a path's does. Files that go with it are named after it. */
  name: string;
  /** A Map gets each file's bytes, and an array gets Files. A stream takes one file; a function gives a stream for each. */
  to:
    Map<string, Uint8Array> | File[] | ByteSink | ((name: string) => ByteSink | Promise<ByteSink>);
}

/** Where a writer puts a file: at a path, into a stream, or under a name in memory. */
export type Destination = string | ByteSink | NamedDestination;
