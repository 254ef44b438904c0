import type { NumericArray } from "../core/memory.js";
import { product } from "../math/arrays.js";
import { defineJob } from "../parallel/job.js";
import { runJob, type ParallelOptions } from "../parallel/run-job.js";
import { Workspace } from "../parallel/workspace.js";
import { Volume } from "./volume.js";

interface Pass {
  source: NumericArray;
  /** The filtered values go here. It may be the source. */
  target: NumericArray;
  /** The voxels in a line, and the distance between them in the array. */
  length: number;
  step: number;
  taps: readonly number[];
}

const LINES_PER_TILE = 48;

/** The taps of a Gaussian filter. They reach out to four standard deviations, and sum to 1. */
export function gaussianTaps(sigma: number): number[] {
  const reach = Math.round(4 * sigma);
  if (reach === 0) return [1];
  const taps = Array.from({ length: 2 * reach + 1 }, (_, k) =>
    Math.exp(-0.5 * ((k - reach) / sigma) ** 2),
  );
  const sum = taps.reduce((total, tap) => total + tap);
  return taps.map((tap) => tap / sum);
}

/** The items are lines. Each is a column of a tile, so that an output row is the taps times some rows. */
const passJob = defineJob<Pass>(
  "volume-convolve/pass",
  ({ source, target, length, step, taps }) => {
    const width = LINES_PER_TILE;
    const workspace = new Workspace(width);
    const reach = taps.length >> 1;
    const weights = workspace.matrix(taps);
    const padded = workspace.tile(length + 2 * reach);
    const filtered = workspace.tile(length);
    // Mirrored about the outer faces: … 1 0 | 0 1 …
    const offsets = Float64Array.from({ length: length + 2 * reach }, (_, row) => {
      const place = (((row - reach) % (2 * length)) + 2 * length) % (2 * length);
      return step * Math.min(place, 2 * length - 1 - place);
    });
    const firsts = new Float64Array(width);
    return (start, end) => {
      const count = end - start;
      for (let line = start; line < end; line++)
        firsts[line - start] = (line % step) + (line - (line % step)) * length;
      for (let row = 0; row < offsets.length; row++)
        for (let column = 0; column < count; column++)
          padded[row * width + column] = source[firsts[column] + offsets[row]];
      for (let row = 0, at = 0; row < length; row++, at += 4 * width)
        workspace.kernels.matmul(
          weights.byteOffset,
          padded.byteOffset + at,
          filtered.byteOffset + at,
          1,
          taps.length,
          width,
        );
      for (let row = 0; row < length; row++)
        for (let column = 0; column < count; column++)
          target[firsts[column] + row * step] = filtered[row * width + column];
    };
  },
);

/** Filters every frame along each voxel axis in turn, in float32. Tap k of 2r + 1 weighs the voxel at offset k − r. */
export async function convolve(
  volume: Volume,
  taps: readonly (readonly number[])[],
  options: ParallelOptions,
): Promise<Volume> {
  const result = Volume.zeros({ shape: volume.shape, affine: volume.affine });
  for (const axis of [0, 1, 2]) {
    const length = volume.shape[axis];
    const source = axis === 0 ? volume.data : result.data;
    const parameters = {
      source,
      target: result.data,
      length,
      step: product(volume.shape.slice(0, axis)),
      taps: taps[axis],
    };
    await runJob(
      passJob,
      { label: "Filtering", parameters, count: source.length / length, chunkSize: LINES_PER_TILE },
      options,
    );
  }
  return result;
}
