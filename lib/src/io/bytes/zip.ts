import { stat } from "node:fs/promises";
import { Readable } from "node:stream";
import { crc32 } from "node:zlib";
import type { Entry, ZipFile } from "yauzl";
import { AxonlabError, InputError } from "../../core/errors.js";
import {
  checkExpansion,
  checkPath,
  DEFLATE_MAX_RATIO,
  StreamReader,
  type ByteReader,
  type ExpansionLimit,
} from "./byte-reader.js";
import { corrupt, fileError, type PendingFile } from "./files.js";

/** A file in an archive. Nothing is ever unpacked to disk. */
export interface Member {
  /** With forward slashes. */
  name: string;
  size: number;
  read<T>(use: (reader: ByteReader) => Promise<T>): Promise<T>;
}

const MAX_MEMBERS = 20_000;

/** The libraries below report a damaged archive with plain errors. */
function zipError(error: unknown, path: string): unknown {
  const known = fileError(error, "read", path);
  if (known instanceof AxonlabError) return known;
  const { message } = error as Error;
  if (/^(invalid relative|absolute) path/.test(message)) {
    return new InputError(
      "unsafe-archive",
      `${path} has an entry that would escape its folder (${message}).`,
    );
  }
  return corrupt(path, `it is not a whole ZIP archive (${message.replace(/\.$/, "")})`);
}

async function* checkedChunks(
  zip: ZipFile,
  entry: Entry,
  path: string,
): AsyncGenerator<Uint8Array> {
  let checksum = 0;
  try {
    for await (const chunk of (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
  } catch (error) {
    throw zipError(error, path);
  }
  if (checksum !== entry.crc32) throw corrupt(path, `the checksum of ${entry.fileName} is wrong`);
}

function memberOf(zip: ZipFile, entry: Entry, path: string): Member {
  const { fileName: name, uncompressedSize: size } = entry;
  if (size > DEFLATE_MAX_RATIO * entry.compressedSize)
    throw corrupt(path, `${name} declares more than it can hold`);
  return {
    name,
    size,
    async read(use) {
      const chunks = checkedChunks(zip, entry, path);
      const reader = new StreamReader(chunks, {
        path: `${path} (${name})`,
        compressed: false,
        storedSize: size,
        capacity: size,
        checkExpansion() {},
      });
      try {
        const result = await use(reader);
        await reader.skip(Infinity);
        return result;
      } finally {
        await chunks.return(undefined);
      }
    },
  };
}

/** Lists an archive's files for `use`, once their names and sizes are known to be safe. */
export async function readZip<T>(
  path: string,
  limit: ExpansionLimit,
  use: (members: Member[]) => Promise<T>,
): Promise<T> {
  const { openPromise } = await import("yauzl");
  const members: Member[] = [];
  let zip: ZipFile | undefined;
  try {
    try {
      const { size } = await stat(checkPath(path));
      zip = await openPromise(path, { autoClose: false });
      if (zip.entryCount > MAX_MEMBERS) {
        throw new InputError(
          "too-large",
          `${path} has ${zip.entryCount} entries; ${MAX_MEMBERS} is the most.`,
        );
      }
      for await (const entry of zip.eachEntry())
        if (!entry.fileName.endsWith("/")) members.push(memberOf(zip, entry, path));
      checkExpansion(
        path,
        size,
        members.reduce((sum, member) => sum + member.size, 0),
        limit,
      );
    } catch (error) {
      throw zipError(error, path);
    }
    return await use(members);
  } finally {
    zip?.close();
  }
}

export interface NewMember {
  name: string;
  size: number;
  blocks: Iterable<Uint8Array>;
}

export function zipFile(path: string, members: NewMember[], compress: boolean): PendingFile {
  return {
    path,
    async write(file) {
      const zip = new (await import("yazl")).ZipFile();
      const output = zip.outputStream as Readable;
      const fail = (error: Error): void => void output.destroy(error);
      zip.on("error", fail);
      for (const { name, size, blocks } of members) {
        // A fixed date keeps the bytes the same from run to run.
        const settings = {
          size,
          compressionLevel: compress ? 1 : 0,
          mtime: new Date(1980, 0, 1),
          forceDosTimestamp: true,
        };
        zip.addReadStreamLazy(name, settings, (deliver) =>
          deliver(null, Readable.from(blocks, { objectMode: false }).on("error", fail)),
        );
      }
      zip.end();
      for await (const chunk of output as AsyncIterable<Buffer>) await file.writeFile(chunk);
    },
  };
}
