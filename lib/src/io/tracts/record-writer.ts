import { InputError } from "../../core/errors.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import type { Grid } from "../../space/grid.js";
import { checkGrid } from "../../space/grid.js";
import type { Tractogram } from "../../space/tractogram.js";
import { binaryFile, isGzipName } from "../bytes/byte-writer.js";
import { progressOf, type PendingFile } from "../bytes/files.js";
import type { Batches, WriteTractogramOptions } from "./tract-format.js";

export interface RecordEncoder {
  /** The header has the same size for any count. Without one, it says that the count is not known. */
  header(count?: number): Uint8Array;
  /** Streamlines `start` to `end` − 1. */
  encode(tractogram: Tractogram, start: number, end: number): Float32Array;
  footer?: Float32Array;
}

const ITEMS_PER_BLOCK = 100_000;

function bytesOf(words: Float32Array): Uint8Array {
  return new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
}

/** The count goes into the header last, as batches do not know it. In gzip or a stream, it then stays "unknown". */
export function recordFile(
  batches: Batches,
  path: string,
  encoder: RecordEncoder,
  options: TaskOptions,
): PendingFile {
  let count = 0;
  async function* blocks(): AsyncGenerator<Uint8Array> {
    yield encoder.header(batches.count);
    for await (const batch of batches.all) {
      const { offsets, length } = batch;
      const onWritten = progressOf(
        "Writing",
        path,
        length,
        batches.count === undefined ? { ...options, onProgress() {} } : options,
      );
      for (let start = 0, end = 0; start < length; start = end) {
        while (end < length && offsets[end] - offsets[start] + end - start < ITEMS_PER_BLOCK) end++;
        checkFinite(batch, start, end, count);
        yield bytesOf(encoder.encode(batch, start, end));
        onWritten(end - start);
      }
      count += length;
    }
    if (encoder.footer) yield bytesOf(encoder.footer);
  }
  return {
    path,
    async write(file) {
      await binaryFile(path, blocks()).write(file);
      if (!isGzipName(path)) await file.overwriteStart?.(encoder.header(count));
    },
  };
}

/** In a TCK file, NaN would end a streamline and infinity the file. */
function checkFinite(
  { points, offsets }: Tractogram,
  start: number,
  end: number,
  before: number,
): void {
  let sum = 0;
  for (let at = 3 * offsets[start], last = 3 * offsets[end]; at < last; at += 3)
    sum += points[at] + points[at + 1] + points[at + 2];
  if (Number.isFinite(sum)) return;
  const point = Math.floor(points.findIndex((value) => !Number.isFinite(value)) / 3);
  throw new InputError(
    "invalid-streamline",
    `Streamline ${before + offsets.findLastIndex((offset) => offset <= point)} has a NaN or infinite coordinate.`,
  );
}

export function referenceFor(
  { first }: Batches,
  path: string,
  options: WriteTractogramOptions,
): Grid {
  const reference = options.reference ?? first.reference;
  if (reference) return checkGrid("reference", reference);
  throw new InputError(
    "reference-needed",
    `${path} must record the grid of an image, and these streamlines have none. Give the image as ${optionName("reference")}.`,
  );
}

export function warnOfLoss(
  path: string,
  format: string,
  lost: object[],
  options: TaskOptions,
): void {
  const names = lost.flatMap((entries) => Object.keys(entries));
  if (names.length > 0)
    warn(
      `${format} has no place for ${names.join(", ")}, so ${path} lacks that. TRX keeps everything.`,
      options,
    );
}
