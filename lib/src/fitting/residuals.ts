// The measured signal minus the predicted one, for any method that predicts.
import type { NumericArray } from "../core/memory.js";
import { defineJob } from "../parallel/job.js";
import { runJob, type ParallelOptions } from "../parallel/run-job.js";
import { spatialShape } from "../space/grid.js";
import { Volume } from "../space/volume.js";

interface Comparison {
  voxels: Uint32Array;
  measured: NumericArray;
  /** The residuals take its place, which spares the memory of a whole scan. */
  predicted: NumericArray;
  rmse: NumericArray;
}

/** A chunk's sums then stay in the cache while it goes through the frames. */
const CHUNK_SIZE = 1024;

const subtractJob = defineJob<Comparison>("residuals/subtract", (comparison) => {
  const { voxels, measured, predicted, rmse } = comparison;
  const squares = new Float64Array(CHUNK_SIZE);
  const counts = new Uint32Array(CHUNK_SIZE);
  return (start, end) => {
    squares.fill(0);
    counts.fill(0);
    for (let frame = 0; frame < measured.length; frame += rmse.length) {
      for (let i = start; i < end; i++) {
        const at = frame + voxels[i];
        predicted[at] = Math.fround(measured[at]) - predicted[at];
        if (!Number.isFinite(predicted[at])) continue;
        squares[i - start] += predicted[at] ** 2;
        counts[i - start]++;
      }
    }
    for (let i = start; i < end; i++)
      rmse[voxels[i]] = Math.sqrt(squares[i - start] / counts[i - start]);
  };
});

/** The residuals in these voxels, and the root mean square of each voxel's finite ones. It uses `predicted` up. */
export async function subtractPrediction(
  measured: Volume,
  predicted: Volume,
  voxels: Uint32Array,
  options: ParallelOptions,
): Promise<Record<"residuals" | "rmse", Volume>> {
  const { affine } = predicted;
  const rmse = Volume.zeros({ name: "rmse", shape: spatialShape(predicted), affine });
  const plan = {
    label: "Computing residuals",
    parameters: { voxels, measured: measured.data, predicted: predicted.data, rmse: rmse.data },
    count: voxels.length,
    chunkSize: CHUNK_SIZE,
  };
  await runJob(subtractJob, plan, options);
  return { residuals: predicted.with({ name: "residuals" }), rmse };
}
