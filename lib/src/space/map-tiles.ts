import type { DataType, NumericArray } from "../core/memory.js";
import { runJob, type ParallelOptions } from "../parallel/run-job.js";
import { TILE_WIDTH, type TileJob } from "../parallel/tile-job.js";
import { spatialShape, voxelCountOf, type Grid } from "./grid.js";
import { Volume, type VolumeMeaning } from "./volume.js";

/** An output volume. Its name defaults to its key. */
export interface MapSpec extends VolumeMeaning {
  frames?: number;
  dataType?: DataType;
}

export interface TilePlan<P, Output extends string> {
  label: string;
  parameters: P;
  grid: Grid;
  /** Flat indices, in shared memory. Outputs are zero elsewhere. */
  voxels: Uint32Array;
  /** Volumes on `grid`. */
  inputs: Volume[];
  outputs: Record<Output, MapSpec>;
}

/** Runs a voxelwise method on the pool and returns its maps. */
export async function mapTiles<P, Output extends string>(
  job: TileJob<P, Output>,
  { label, parameters, grid, voxels, inputs, outputs }: TilePlan<P, Output>,
  options: ParallelOptions,
): Promise<Record<Output, Volume>> {
  const maps = {} as Record<Output, Volume>;
  const arrays = {} as Record<Output, NumericArray>;
  for (const name of Object.keys(outputs) as Output[]) {
    const { frames, ...spec } = outputs[name];
    const shape = frames === undefined ? spatialShape(grid) : [...spatialShape(grid), frames];
    maps[name] = Volume.zeros({ name, ...spec, shape, affine: grid.affine });
    arrays[name] = maps[name].data;
  }
  const work = {
    parameters,
    voxels,
    frameSize: voxelCountOf(grid),
    inputs: inputs.map((input) => input.data),
    outputs: arrays,
  };
  const plan = { label, parameters: work, count: voxels.length, chunkSize: TILE_WIDTH };
  await runJob(job, plan, options);
  return maps;
}
