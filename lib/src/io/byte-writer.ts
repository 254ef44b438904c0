import type { FileHandle } from "node:fs/promises";
import { promisify } from "node:util";
import { constants, crc32, deflateRaw } from "node:zlib";
import type { NumericArray } from "../core/memory.js";
import type { Task } from "../core/task.js";
import type { PendingFile } from "./files.js";

const BLOCK_BYTES = 1 << 20;
/** As many as Node has threads for zlib. */
const BLOCKS_IN_FLIGHT = 4;
/** Images gain only a few per cent from higher levels, at several times the cost. */
const LEVEL = 1;
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255);
const EMPTY_FINAL_BLOCK = Uint8Array.of(3, 0);

/** Views of an array's bytes. One view of all could exceed the longest typed array. */
export function* blocksOf(array: NumericArray): Generator<Uint8Array> {
  for (let at = 0; at < array.byteLength; at += BLOCK_BYTES) {
    const length = Math.min(BLOCK_BYTES, array.byteLength - at);
    yield new Uint8Array(array.buffer, array.byteOffset + at, length);
  }
}

/** A file of these blocks, gzipped if its name ends in .gz. The task hears of each byte. */
export function binaryFile(path: string, blocks: Iterable<Uint8Array>, task: Task): PendingFile {
  function* watched(): Generator<Uint8Array> {
    let done = 0;
    for (const block of blocks) {
      task.signal.throwIfAborted();
      yield block;
      task.report((done += block.length));
    }
  }
  return { path, write: (file) => (/\.gz$/i.test(path) ? writeGzip : writePlain)(file, watched()) };
}

async function writePlain(file: FileHandle, blocks: Iterable<Uint8Array>): Promise<void> {
  for (const block of blocks) await file.writeFile(block);
}

/**
 * Blocks are deflated side by side and each flushed to a byte boundary, so that joined they are one
 * ordinary gzip member (RFC 1952). Some readers stop after the first of several members.
 */
async function writeGzip(file: FileHandle, blocks: Iterable<Uint8Array>): Promise<void> {
  const deflate = promisify(deflateRaw);
  const settings = { level: LEVEL, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 1 << 18 };
  const pending: Promise<Buffer>[] = [];
  let checksum = 0;
  let size = 0;
  await file.writeFile(GZIP_HEADER);
  for (const block of blocks) {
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
