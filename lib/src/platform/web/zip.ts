import type { Entry, FileEntry } from "@zip.js/zip.js";
import type { NewZipEntry, ReadableFile, Zip, ZipEntry } from "../interfaces.js";
import { chunksOfStream, streamOf } from "./streams.js";

/** The package is loaded at first use, as most pages never open an archive. */
function loadPackage(): Promise<typeof import("@zip.js/zip.js/lib/zip-core-native.js")> {
  return import("@zip.js/zip.js/lib/zip-core-native.js");
}

/** What `fill` writes into a stream. If it fails, so does the iteration. */
async function* outputOf(
  fill: (writable: WritableStream<Uint8Array>) => Promise<unknown>,
): AsyncGenerator<Uint8Array, void> {
  let fail: (error: unknown) => void;
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
    start(controller) {
      fail = (error) => controller.error(error);
    },
  });
  const filling = fill(writable);
  filling.catch((error: unknown) => fail(error));
  yield* chunksOfStream(readable);
  await filling;
}

/** Gives the package's errors the codes that the seam promises. */
async function withCode(error: unknown): Promise<unknown> {
  const { ERR_INVALID_CRC32, ERR_UNSAFE_FILENAME } = await loadPackage();
  const codes = { [ERR_INVALID_CRC32]: "ZIP_CHECKSUM", [ERR_UNSAFE_FILENAME]: "ZIP_UNSAFE_NAME" };
  const code = codes[(error as Error | undefined)?.message ?? ""];
  return code ? Object.assign(error as Error, { code }) : error;
}

function entryOf(entry: Entry): ZipEntry {
  return {
    name: entry.filename.replaceAll("\\", "/"),
    size: entry.uncompressedSize,
    compressedSize: entry.compressedSize,
    async *chunks() {
      try {
        yield* outputOf((writable) => (entry as FileEntry).getData(writable));
      } catch (error) {
        throw await withCode(error);
      }
    },
  };
}

async function open(file: ReadableFile): ReturnType<Zip["open"]> {
  const { Reader, ZipReader } = await loadPackage();
  class FileReader extends Reader<undefined> {
    override size: number = file.size;

    override async readUint8Array(position: number, length: number): Promise<Uint8Array> {
      const bytes = new Uint8Array(Math.max(0, Math.min(length, file.size - position)));
      return bytes.subarray(0, await file.read(bytes, position));
    }
  }
  const settings = { useWebWorkers: false, checkCrc32: true };
  const entries = await new ZipReader(new FileReader(undefined), settings)
    .getEntries()
    .catch(async (error: unknown) => {
      throw await withCode(error);
    });
  return { count: entries.length, entries: () => entries.map(entryOf) };
}

function write(entries: NewZipEntry[], compress: boolean): AsyncIterable<Uint8Array> {
  return outputOf(async (writable) => {
    const { ZipWriter } = await loadPackage();
    const archive = new ZipWriter(writable, {
      useWebWorkers: false,
      // A fixed date keeps the bytes the same from run to run.
      lastModDate: new Date(1980, 0, 1),
      extendedTimestamp: false,
      ...(!compress && { level: 0 }),
    });
    // An entry whose size is not known ahead would be given ZIP64 records, which some readers lack.
    for (const { name, size, blocks } of entries) {
      const sized = { readable: streamOf(blocks), size };
      await archive.add(name, sized);
    }
    await archive.close();
  });
}

export const zip: Zip = { open, write };
