import { compression } from "#platform/compression";
import type { NumericArray } from "../../core/memory.js";
import type { Chunks, WritableFile } from "../../platform/interfaces.js";
import type { PendingFile } from "./files.js";

const BLOCK_BYTES = 1 << 20;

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

export function isGzipName(path: string): boolean {
  return /\.(gz|mgz)$/i.test(path);
}

/** A file of these blocks, gzipped if its name says so. A block must not change once it is given. */
export function binaryFile(path: string, blocks: Chunks): PendingFile {
  return {
    path,
    write: (file) => writeBlocks(file, isGzipName(path) ? compression.gzip(blocks) : blocks),
  };
}

/** Each block is made while the one before is written. */
export async function writeBlocks(file: WritableFile, blocks: Chunks): Promise<void> {
  let writing: Promise<void> | undefined;
  try {
    for await (const block of blocks) {
      await writing;
      writing = file.append(block);
      // It is awaited later; a failure before then must not count as unhandled.
      writing.catch(() => {});
    }
  } finally {
    await writing;
  }
}
