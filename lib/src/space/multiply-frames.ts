import type { Rows } from "../math/dense.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { defineTileJob } from "../parallel/tile-job.js";
import { mapTiles, mapTilesNow, type TilePlan } from "./map-tiles.js";
import { voxelsNotZero } from "./mask.js";
import type { Volume } from "./volume.js";

const mixJob = defineTileJob<Float32Array, "mixed">(
  "multiply-frames/mix",
  (values, [frames], workspace) => {
    const matrix = workspace.matrix(values);
    const mixed = workspace.tile((values.length * workspace.width) / frames.length);
    return { outputs: { mixed }, run: () => workspace.multiply(matrix, frames, mixed) };
  },
);

function planOf(volume: Volume, matrix: Rows): TilePlan<Float32Array, "mixed"> {
  return {
    parameters: Float32Array.from(matrix.flat()),
    grid: volume,
    voxels: voxelsNotZero(volume),
    inputs: [volume],
    outputs: { mixed: { name: volume.name, unit: volume.unit, frames: matrix.length } },
  };
}

/** Multiplies each voxel's series by a matrix, in float32. */
export async function multiplyFrames(
  volume: Volume,
  matrix: Rows,
  label: string,
  options: ParallelOptions,
): Promise<Volume> {
  return (await mapTiles(mixJob, { ...planOf(volume, matrix), label }, options)).mixed;
}

export function multiplyFramesNow(volume: Volume, matrix: Rows): Volume {
  return mapTilesNow(mixJob, planOf(volume, matrix)).mixed;
}
