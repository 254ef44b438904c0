import { zip } from "#platform/zip";
import { AxonlabError, InputError } from "../../core/errors.js";
import type { NewZipEntry, ReadableFile, ZipEntry } from "../../platform/interfaces.js";
import {
  checkExpansion,
  DEFLATE_MAX_RATIO,
  StreamReader,
  type ByteReader,
  type ExpansionLimit,
} from "./byte-reader.js";
import { writeBlocks } from "./byte-writer.js";
import { corrupt, fileError, type PendingFile } from "./files.js";
import { asInput, type Input } from "./store.js";

/** A file in an archive. Nothing is ever unpacked to disk. */
export interface Member {
  /** Its path in the archive, with forward slashes. */
  name: string;
  size: number;
  read<T>(use: (reader: ByteReader) => Promise<T>): Promise<T>;
}

const MAX_MEMBERS = 20_000;

/** A damaged archive is reported to us with plain errors. */
function zipError(error: unknown, path: string): unknown {
  const known = fileError(error, "read", path);
  if (known instanceof AxonlabError) return known;
  const { message, code } = error as Error & { code?: string };
  if (code === "ZIP_UNSAFE_NAME") {
    return new InputError(
      "unsafe-archive",
      `${path} has an entry that would escape its folder (${message}).`,
    );
  }
  return corrupt(path, `it is not a whole ZIP archive (${message.replace(/\.$/, "")})`);
}

async function* chunksOf(entry: ZipEntry, path: string): AsyncGenerator<Uint8Array> {
  try {
    yield* entry.chunks();
  } catch (error) {
    const isChecksum = (error as { code?: string }).code === "ZIP_CHECKSUM";
    throw isChecksum
      ? corrupt(path, `the checksum of ${entry.name} is wrong`)
      : zipError(error, path);
  }
}

function memberOf(entry: ZipEntry, path: string): Member {
  const { name, size } = entry;
  if (size > DEFLATE_MAX_RATIO * entry.compressedSize)
    throw corrupt(path, `${name} declares more than it can hold`);
  return {
    name,
    size,
    async read(use) {
      const chunks = chunksOf(entry, path);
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

async function listMembers(file: ReadableFile, path: string): Promise<Member[]> {
  const members: Member[] = [];
  try {
    const { count, entries } = await zip.open(file);
    if (count > MAX_MEMBERS)
      throw new InputError(
        "too-large",
        `${path} has ${count} entries; ${MAX_MEMBERS} is the most.`,
      );
    for await (const entry of entries())
      if (!entry.name.endsWith("/")) members.push(memberOf(entry, path));
  } catch (error) {
    throw zipError(error, path);
  }
  return members;
}

/** Lists an archive's files for `use`, once their names and sizes are known to be safe. */
export async function readZip<T>(
  source: string | Input,
  limit: ExpansionLimit,
  use: (members: Member[]) => Promise<T>,
): Promise<T> {
  const { path, store } = asInput(source);
  const file = await store.open(path).catch((error: unknown) => {
    throw fileError(error, "read", path);
  });
  try {
    const members = await listMembers(file, path);
    const expanded = members.reduce((sum, member) => sum + member.size, 0);
    checkExpansion(path, file.size, expanded, limit);
    return await use(members);
  } finally {
    await file.close();
  }
}

/** Whether a file starts as a ZIP archive does. */
export function isZipStart(start: Uint8Array): boolean {
  return start[0] === 0x50 && start[1] === 0x4b && start[2] < 0x20;
}

export type NewMember = NewZipEntry;

export function zipFile(path: string, members: NewMember[], compress: boolean): PendingFile {
  return { path, write: (file) => writeBlocks(file, zip.write(members, compress)) };
}
