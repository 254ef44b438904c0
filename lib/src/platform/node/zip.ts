// The two packages are loaded at first use, as most programs never open an archive.
import { Readable } from "node:stream";
import { crc32 } from "node:zlib";
import type { Entry, ZipFile } from "yauzl";
import { chunksOfFile } from "../chunks.js";
import type { NewZipEntry, ReadableFile, Zip, ZipEntry } from "../interfaces.js";

/** Chunks of this size stay in the cache between being read, checked and copied. */
const CHUNK_BYTES = 1 << 18;

async function openArchive(file: ReadableFile): Promise<ZipFile> {
  const { RandomAccessReader, fromRandomAccessReaderPromise } = await import("yauzl");
  class Reader extends RandomAccessReader {
    override _readStreamForRange(start: number, end: number): Readable {
      return Readable.from(chunksOfFile(file, CHUNK_BYTES, start, end), { objectMode: false });
    }

    override read(
      buffer: Buffer,
      offset: number,
      length: number,
      position: number,
      done: (error: Error | null, count?: number) => void,
    ): void {
      const target = buffer.subarray(offset, offset + length);
      file.read(target, position).then((count) => done(null, count), done);
    }
  }
  return fromRandomAccessReaderPromise(new Reader(), file.size, { autoClose: false });
}

async function* checkedChunks(archive: ZipFile, entry: Entry): AsyncGenerator<Uint8Array, void> {
  let checksum = 0;
  for await (const chunk of (await archive.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (checksum !== entry.crc32)
    throw Object.assign(new Error("wrong checksum"), { code: "ZIP_CHECKSUM" });
}

async function* entriesOf(archive: ZipFile): AsyncGenerator<ZipEntry> {
  try {
    for await (const entry of archive.eachEntry()) {
      const { fileName: name, uncompressedSize: size, compressedSize } = entry;
      yield { name, size, compressedSize, chunks: () => checkedChunks(archive, entry) };
    }
  } catch (error) {
    const isUnsafe = /^(invalid relative|absolute) path/.test((error as Error).message);
    throw isUnsafe ? Object.assign(error as Error, { code: "ZIP_UNSAFE_NAME" }) : error;
  }
}

async function* write(entries: NewZipEntry[], compress: boolean): AsyncGenerator<Uint8Array> {
  const archive = new (await import("yazl")).ZipFile();
  const output = archive.outputStream as Readable;
  const fail = (error: Error): void => void output.destroy(error);
  archive.on("error", fail);
  for (const { name, size, blocks } of entries) {
    // A fixed date keeps the bytes the same from run to run.
    const settings = {
      size,
      compressionLevel: compress ? 1 : 0,
      mtime: new Date(1980, 0, 1),
      forceDosTimestamp: true,
    };
    archive.addReadStreamLazy(name, settings, (deliver) =>
      deliver(null, Readable.from(blocks, { objectMode: false }).on("error", fail)),
    );
  }
  archive.end();
  yield* output as AsyncIterable<Buffer>;
}

export const zip: Zip = {
  async open(file) {
    const archive = await openArchive(file);
    return { count: archive.entryCount, entries: () => entriesOf(archive) };
  },
  write,
};
