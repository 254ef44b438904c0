import type { NumericArray } from "../core/memory.js";
import { defineJob, type Job } from "./job.js";
import { Workspace } from "./workspace.js";

/** 15 cache lines a row: a power of two would put a tile's columns into few cache sets. */
const WIDTH = 240;
/** V8 folds a private constant into the loops below, but reloads an exported one at every use. */
export const TILE_WIDTH = WIDTH;

/** One thread's means of working on a tile: a row for each frame, a column for each voxel. */
export interface TileKernel<Output extends string> {
  /** The tiles that `run` fills. Each becomes a volume. */
  outputs: Record<Output, Float32Array>;
  /** `voxels` are the flat indices of the columns in use. Columns beyond them hold stale input. */
  run(voxels: Uint32Array): void;
}

export type TileSetup<P, Output extends string> = (
  parameters: P,
  /** A tile for each input volume, filled before each run. */
  inputs: Float32Array[],
  workspace: Workspace,
) => TileKernel<Output>;

export interface TileWork<P, Output extends string> {
  parameters: P;
  voxels: Uint32Array;
  frameSize: number;
  inputs: NumericArray[];
  outputs: Record<Output, NumericArray>;
}

export type TileJob<P, Output extends string> = Job<TileWork<P, Output>>;

/** A voxelwise method. Gathering, scattering, threads, progress and cancellation come with it. */
export function defineTileJob<P, Output extends string>(
  module: string,
  name: string,
  setup: TileSetup<P, Output>,
): TileJob<P, Output> {
  return defineJob(module, name, ({ parameters, voxels, frameSize, inputs, outputs }) => {
    const workspace = new Workspace(WIDTH);
    const tiles = inputs.map((input) => workspace.tile(input.length / frameSize));
    const kernel = setup(parameters, tiles, workspace);
    const names = Object.keys(outputs) as Output[];
    return (start, end) => {
      const columns = voxels.subarray(start, end);
      inputs.forEach((input, i) => gather(input, frameSize, columns, tiles[i]));
      kernel.run(columns);
      for (const key of names) scatter(kernel.outputs[key], columns, outputs[key], frameSize);
    };
  });
}

function gather(
  source: NumericArray,
  frameSize: number,
  voxels: Uint32Array,
  tile: Float32Array,
): void {
  const count = voxels.length;
  let frame = 0;
  let row = 0;
  // Eight frames at a time share the index and the loop's checks, which halves the time.
  for (; frame + 8 * frameSize <= source.length; frame += 8 * frameSize, row += 8 * WIDTH) {
    for (let column = 0; column < count; column++) {
      const from = frame + voxels[column];
      const to = row + column;
      tile[to] = source[from];
      tile[to + WIDTH] = source[from + frameSize];
      tile[to + 2 * WIDTH] = source[from + 2 * frameSize];
      tile[to + 3 * WIDTH] = source[from + 3 * frameSize];
      tile[to + 4 * WIDTH] = source[from + 4 * frameSize];
      tile[to + 5 * WIDTH] = source[from + 5 * frameSize];
      tile[to + 6 * WIDTH] = source[from + 6 * frameSize];
      tile[to + 7 * WIDTH] = source[from + 7 * frameSize];
    }
  }
  for (; frame < source.length; frame += frameSize, row += WIDTH) {
    for (let column = 0; column < count; column++) {
      tile[row + column] = source[frame + voxels[column]];
    }
  }
}

function scatter(
  tile: Float32Array,
  voxels: Uint32Array,
  target: NumericArray,
  frameSize: number,
): void {
  const count = voxels.length;
  for (let frame = 0, row = 0; frame < target.length; frame += frameSize, row += WIDTH) {
    for (let column = 0; column < count; column++) {
      target[frame + voxels[column]] = tile[row + column];
    }
  }
}
