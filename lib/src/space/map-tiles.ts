import type { DataType, NumericArray } from "../core/memory.js";
import { runJob, type ParallelOptions } from "../parallel/run-job.js";
import { TILE_WIDTH, type TileJob, type TileWork } from "../parallel/tile-job.js";
import { spatialShape, voxelCountOf, type Grid } from "./grid.js";
import { Volume, type VolumeMeaning } from "./volume.js";

/** An output volume. Its name defaults to its key. */
export interface MapSpec extends VolumeMeaning {
  frames?: number;
  dataType?: DataType;
}

export interface TilePlan<P, Output extends string> {
  parameters: P;
  grid: Grid;
  /** The flat indices of the voxels to work on, in shared memory. Outputs are zero elsewhere. */
  voxels: Uint32Array;
  /** The volumes to read, which lie on `grid`. */
  inputs: Volume[];
  outputs: Record<Output, MapSpec>;
}

function allocate<P, Output extends string>({
  parameters,
  grid,
  voxels,
  inputs,
  outputs,
}: TilePlan<P, Output>): [Record<Output, Volume>, TileWork<P, Output>] {
  const maps = {} as Record<Output, Volume>;
  const arrays = {} as Record<Output, NumericArray>;
  for (const name of Object.keys(outputs) as Output[]) {
    const { frames, ...spec } = outputs[name];
    const shape = frames === undefined ? spatialShape(grid) : [...spatialShape(grid), frames];
    maps[name] = Volume.zeros({ name, ...spec, shape, affine: grid.affine });
    arrays[name] = maps[name].data;
  }
  const frameSize = voxelCountOf(grid);
  return [
    maps,
    { parameters, voxels, frameSize, inputs: inputs.map(({ data }) => data), outputs: arrays },
  ];
}

/** Runs a voxelwise method on the pool and returns its maps. A slow one takes fewer voxels at a time, to stay interruptible. */
export async function mapTiles<P, Output extends string>(
  job: TileJob<P, Output>,
  plan: TilePlan<P, Output> & { label: string; voxelsPerChunk?: number },
  options: ParallelOptions,
): Promise<Record<Output, Volume>> {
  const [maps, parameters] = allocate(plan);
  const { label, voxels, voxelsPerChunk = TILE_WIDTH } = plan;
  const chunkSize = Math.min(TILE_WIDTH, voxelsPerChunk);
  await runJob(job, { label, parameters, count: voxels.length, chunkSize }, options);
  return maps;
}

/** Does what `mapTiles` does, but on this thread and without a pause. It serves quick maps behind a getter. */
export function mapTilesNow<P, Output extends string>(
  job: TileJob<P, Output>,
  plan: TilePlan<P, Output>,
): Record<Output, Volume> {
  const [maps, work] = allocate(plan);
  const run = job.prepare(work);
  const count = plan.voxels.length;
  for (let start = 0; start < count; start += TILE_WIDTH)
    run(start, Math.min(count, start + TILE_WIDTH));
  return maps;
}
