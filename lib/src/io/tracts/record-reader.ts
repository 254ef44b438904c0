import { paths } from "#platform/files";
import { InputError } from "../../core/errors.js";
import { formatBytes } from "../../core/format.js";
import { startTask, type TaskOptions } from "../../core/task.js";
import type { Tractogram } from "../../space/tractogram.js";
import { DENSE_DATA, openBytes, verifyChecksum } from "../bytes/byte-reader.js";
import { swapBytes } from "../bytes/elements.js";
import { fileError } from "../bytes/files.js";
import type { Input } from "../bytes/store.js";
import { TractBuilder, type TractSchema } from "./tract-builder.js";

/** A file in which streamlines follow one another. */
export interface RecordFormat extends TractSchema {
  dataOffset: number;
  littleEndian: boolean;
  wordSize: number;
  /** The bytes of a point, and of a streamline without any. */
  pointBytes: number;
  streamlineBytes: number;
  /** Adds the whole streamlines among the first `length` bytes. Returns the bytes used, or Infinity at the end of the data. */
  parse(buffer: ArrayBuffer, length: number, builder: TractBuilder): number;
  /** Called at the end, with whether bytes were left over. */
  finish(streamlines: number, hasRemainder: boolean): void;
}

const BLOCK_BYTES = 4 << 20;
/** This is room for over five million points, which no real streamline has. */
export const MAX_STREAMLINE_BYTES = 64 << 20;

export function streamlineTooLong(path: string): InputError {
  return new InputError(
    "too-large",
    `${path} has a streamline of over ${formatBytes(MAX_STREAMLINE_BYTES)}, so it is probably damaged.`,
  );
}

export async function* readRecords(
  input: Input,
  format: RecordFormat,
  options: TaskOptions,
  whole: boolean,
): AsyncGenerator<Tractogram> {
  const { path } = input;
  const { reader, close } = await openBytes(input, { limit: DENSE_DATA, isLastPass: true });
  try {
    // A gzipped file's true size is not known; coordinates shrink by about a tenth.
    // A stream has no size at all, so it starts with room for one block, which then grows.
    const expected = (reader.compressed ? 1.15 : 1) * (reader.storedSize ?? BLOCK_BYTES);
    const task = startTask(`Reading ${paths.basename(path)}`, Math.ceil(expected), options);
    const reserve = (bytes: number): void =>
      builder.reserve(
        Math.ceil(bytes / format.pointBytes),
        Math.ceil(bytes / format.streamlineBytes),
      );
    let builder = new TractBuilder(format, path);
    if (whole) reserve(expected + Math.min(expected, 2 * BLOCK_BYTES));
    let bytes = new Uint8Array(Math.min(BLOCK_BYTES, 8 * Math.ceil(reader.capacity / 8) + 8));
    let [position, kept, count, isEnd] = [await reader.skip(format.dataOffset), 0, 0, false];
    while (!isEnd) {
      const got = await reader.read(bytes.subarray(kept));
      const length = kept + got;
      if (!format.littleEndian)
        swapBytes(bytes.subarray(kept, length - (length % format.wordSize)), format.wordSize);
      reserve(length);
      const before = builder.streamlineCount;
      const used = format.parse(bytes.buffer, length, builder);
      count += builder.streamlineCount - before;
      isEnd = length < bytes.length || used === Infinity;
      kept = Math.max(0, length - used);
      if (isEnd) format.finish(count, kept > 0);
      else bytes = carryOver(bytes, used, path);

      task.signal.throwIfAborted();
      task.report(isEnd ? Math.ceil(expected) : Math.min(0.99 * expected, (position += got)));
      if (whole && !isEnd) continue;
      if (isEnd) await verifyChecksum(reader);
      if (builder.streamlineCount > 0 || (isEnd && count === 0)) yield builder.build();
      builder = new TractBuilder(format, path);
    }
  } catch (error) {
    throw fileError(error, "read", path);
  } finally {
    await close();
  }
}

/** Moves an unfinished streamline to the front, of a larger buffer if it fills this one. */
function carryOver(
  bytes: Uint8Array<ArrayBuffer>,
  used: number,
  path: string,
): Uint8Array<ArrayBuffer> {
  if (used > 0) return bytes.copyWithin(0, used);
  if (bytes.length >= MAX_STREAMLINE_BYTES) throw streamlineTooLong(path);
  const larger = new Uint8Array(2 * bytes.length);
  larger.set(bytes);
  return larger;
}
