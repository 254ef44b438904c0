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
  name: string,
  setup: TileSetup<P, Output>,
): TileJob<P, Output> {
  return defineJob(name, ({ parameters, voxels, frameSize, inputs, outputs }) => {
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

// Each copying loop is a function of its own, which V8 optimises early and only once.

function gather(
  source: NumericArray,
  frameSize: number,
  voxels: Uint32Array,
  tile: Float32Array,
): void {
  const frames = source.length / frameSize;
  if (frames < 8) {
    for (let frame = 0; frame < frames; frame++)
      gatherOne(source, frame * frameSize, voxels, tile, frame * WIDTH);
    return;
  }
  for (let next = 0; next < frames; next += 8) {
    // The last eight may overlap those before.
    const frame = Math.min(next, frames - 8);
    gatherEight(source, frame * frameSize, frameSize, voxels, tile, frame * WIDTH);
  }
}

function gatherOne(
  source: NumericArray,
  start: number,
  voxels: Uint32Array,
  tile: Float32Array,
  row: number,
): void {
  for (let column = 0; column < voxels.length; column++)
    tile[row + column] = source[start + voxels[column]];
}

/** Eight frames share the index and the loop's checks, which halves the time. */
function gatherEight(
  source: NumericArray,
  start: number,
  frameSize: number,
  voxels: Uint32Array,
  tile: Float32Array,
  row: number,
): void {
  for (let column = 0, count = voxels.length; column < count; column++) {
    const from = start + voxels[column];
    // All loads come before the stores, so that their cache misses overlap.
    const a = source[from];
    const b = source[from + frameSize];
    const c = source[from + 2 * frameSize];
    const d = source[from + 3 * frameSize];
    const e = source[from + 4 * frameSize];
    const f = source[from + 5 * frameSize];
    const g = source[from + 6 * frameSize];
    const h = source[from + 7 * frameSize];
    const to = row + column;
    tile[to] = a;
    tile[to + WIDTH] = b;
    tile[to + 2 * WIDTH] = c;
    tile[to + 3 * WIDTH] = d;
    tile[to + 4 * WIDTH] = e;
    tile[to + 5 * WIDTH] = f;
    tile[to + 6 * WIDTH] = g;
    tile[to + 7 * WIDTH] = h;
  }
}

function scatter(
  tile: Float32Array,
  voxels: Uint32Array,
  target: NumericArray,
  frameSize: number,
): void {
  for (let frame = 0; frame * frameSize < target.length; frame++) {
    scatterOne(tile, frame * WIDTH, voxels, target, frame * frameSize);
  }
}

function scatterOne(
  tile: Float32Array,
  row: number,
  voxels: Uint32Array,
  target: NumericArray,
  start: number,
): void {
  for (let column = 0, count = voxels.length; column < count; column++)
    target[start + voxels[column]] = tile[row + column];
}
