import type { FileHandle } from "node:fs/promises";
import { promisify } from "node:util";
import { constants, crc32, deflateRaw } from "node:zlib";
import type { NumericArray } from "../../core/memory.js";
import type { PendingFile } from "./files.js";

const BLOCK_BYTES = 1 << 20;
/** As many as Node has threads for zlib. */
const BLOCKS_IN_FLIGHT = 4;
/** Images gain only a few per cent from higher levels, at several times the cost. */
const LEVEL = 1;
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255);
const EMPTY_FINAL_BLOCK = Uint8Array.of(3, 0);

/** Views of an array's bytes. One view of all could exceed the longest typed array. */
export function* blocksOf(
  array: NumericArray,
  onTaken?: (bytes: number) => void,
): Generator<Uint8Array> {
  for (let at = 0; at < array.byteLength; at += BLOCK_BYTES) {
    const length = Math.min(BLOCK_BYTES, array.byteLength - at);
    yield new Uint8Array(array.buffer, array.byteOffset + at, length);
    onTaken?.(length);
  }
}

export type Blocks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export function isGzipName(path: string): boolean {
  return /\.(gz|mgz)$/i.test(path);
}

/** A file of these blocks, gzipped if its name says so. A block must not change once it is given. */
export function binaryFile(path: string, blocks: Blocks): PendingFile {
  return { path, write: (file) => (isGzipName(path) ? writeGzip : writePlain)(file, blocks) };
}

/** Each block is made while the one before is written. */
async function writePlain(file: FileHandle, blocks: Blocks): Promise<void> {
  let writing: Promise<void> | undefined;
  try {
    for await (const block of blocks) {
      await writing;
      writing = file.writeFile(block);
      // It is awaited later; a failure before then must not count as unhandled.
      writing.catch(() => {});
    }
  } finally {
    await writing;
  }
}

/**
 * Blocks are deflated side by side and each flushed to a byte boundary, so that joined they are one
 * ordinary gzip member (RFC 1952). Some readers stop after the first of several members.
 */
async function writeGzip(file: FileHandle, blocks: Blocks): Promise<void> {
  const deflate = promisify(deflateRaw);
  const settings = { level: LEVEL, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 1 << 18 };
  const pending: Promise<Buffer>[] = [];
  let checksum = 0;
  let size = 0;
  await file.writeFile(GZIP_HEADER);
  for await (const block of blocks) {
    if (block.length === 0) continue;
    pending.push(deflate(block, settings));
    checksum = crc32(block, checksum);
    size += block.length;
    if (pending.length === BLOCKS_IN_FLIGHT) await file.writeFile(await pending.splice(0, 1)[0]);
  }
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(checksum, 0);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  await writePlain(file, [...(await Promise.all(pending)), EMPTY_FINAL_BLOCK, trailer]);
}
