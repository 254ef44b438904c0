// Fits of a small sample of the voxels, from which the noise is told before the fit itself.
import type { ParallelOptions } from "../../parallel/run-job.js";
import { mapTiles, type MapSpec } from "../../space/map-tiles.js";
import { allVoxels } from "../../space/mask.js";
import { Volume } from "../../space/volume.js";
import { freeParametersOf, type ModelSpec } from "../model/spec.js";
import type { TrialFit } from "../../fitting/noise/floor-search.js";
import { shareAtBounds } from "../results/summary.js";
import { PUSHED_SHARE } from "../trust/at-bounds.js";
import { chunkSizeOf } from "./chunk-size.js";
import { fitJob, type FitProblem } from "./fit-job.js";
import { recordMaps } from "./fit-record.js";

/** The voxels as one row, `copies` times over. */
function rowOf(volume: Volume, voxels: Uint32Array, copies: number): Volume {
  const { data, voxelCount, frameCount } = volume;
  const row = Volume.zeros({ shape: [voxels.length * copies, 1, 1, frameCount] });
  for (let frame = 0, at = 0; frame < frameCount; frame++)
    for (let copy = 0; copy < copies; copy++)
      for (const voxel of voxels) row.data[at++] = data[voxel + frame * voxelCount];
  return row;
}

/** `inputs` are the scan and the model's maps. The trials leave out the priors, whose misfit is no noise. */
export function trialFitOf(
  spec: ModelSpec,
  problem: FitProblem,
  inputs: Volume[],
  options: ParallelOptions,
): TrialFit {
  const outputs: Record<string, MapSpec> = recordMaps(spec, problem.observations.b0s.length);
  return async (voxels, floors) => {
    const rows = inputs.map((volume) => rowOf(volume, voxels, floors.length));
    const floorRow = rows[0].frame(0).map((_, i) => floors[Math.floor(i / voxels.length)]);
    const all = allVoxels(floorRow);
    const maps = await mapTiles<FitProblem, string>(
      fitJob,
      {
        label: "Estimating the noise",
        parameters: { ...problem, cost: "expected", priors: [] },
        grid: floorRow,
        voxels: all,
        voxelsPerChunk: chunkSizeOf(problem),
        inputs: [...rows, floorRow],
        outputs,
      },
      options,
    );
    return floors.map((_, copy) => {
      const own = all.subarray(copy * voxels.length, (copy + 1) * voxels.length);
      const isAtBound = freeParametersOf(spec).some(({ path, range, isShare }) => {
        if (!range) return false;
        const { lower, upper } = shareAtBounds(maps[path], own, () => range);
        return Math.max(isShare ? 0 : lower, upper) > PUSHED_SHARE;
      });
      return { deviations: Float32Array.from(own, (i) => maps.$sigma.data[i] || NaN), isAtBound };
    });
  };
}
