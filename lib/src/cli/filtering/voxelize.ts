// `axonlab voxelize`, and what `axonlab filter` shares with it.
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import type { OperatorTables } from "../../filtering/operators/tables.js";
import {
  spiralDirections,
  voxelize,
  type VoxelizeOptions,
} from "../../filtering/voxelize/voxelize.js";
import { writeOperatorTables } from "../../io/arrays/operator-files.js";
import { OFF_GRID, streamTractogram } from "../../io/tracts/tract-files.js";
import { readVolumeHeader } from "../../io/volumes/volume-files.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { describeGrid, type Grid } from "../../space/grid.js";
import type { Tractogram } from "../../space/tractogram.js";
import { checkPaths } from "../shared-options.js";
import { complain } from "../terminal.js";

export interface VoxelizeFlags extends Partial<
  Record<"force" | "quiet" | "info" | "debug", boolean>
> {
  ndir: number;
  threads?: number;
}

export type Log = ParallelOptions & Record<"onWarning" | "info", (message: string) => void>;

export function logOf({ quiet, info, debug, threads }: VoxelizeFlags): Log {
  return {
    threads,
    onWarning: (message) => quiet || complain(`axonlab: warning: ${message}`),
    info: (message) => (info || debug) && complain(`axonlab: ${message}`),
    ...(quiet && { onProgress() {} }),
  };
}

/** A file that names its grid must name this one. */
export async function* batchesOf(path: string, grid: Grid, log: Log): AsyncGenerator<Tractogram> {
  try {
    // Voxelizing and the fit say for themselves which streamlines miss the grid.
    const onWarning = (message: string): void => {
      if (!message.includes(OFF_GRID)) log.onWarning(message);
    };
    yield* streamTractogram(path, { ...log, onWarning, reference: grid });
  } catch (error) {
    if (!(error instanceof InputError) || error.code !== "grid-mismatch") throw error;
    const remedy =
      "If both are in the same world space, convert the streamlines to .tck, which names no grid.";
    throw new InputError(error.code, error.message.replace(/Give the image.*$/, remedy));
  }
}

export async function voxelizeFile(
  path: string,
  grid: Grid,
  ndir: number,
  log: Log & Pick<VoxelizeOptions, "mayLeave">,
): Promise<OperatorTables> {
  log.info(`Voxelizing ${path} on ${describeGrid(grid)}`);
  const tables = await voxelize(batchesOf(path, grid, log), grid, {
    ...log,
    directions: spiralDirections(ndir),
    space: "voxel",
  });
  log.info(
    `${formatCount(tables.weights.shape[1], "streamline")} make ${formatCount(tables.weights.rows.length, "visit")} to voxels`,
  );
  return tables;
}

/** SciPy adds the ending when it saves, and so scripts leave it out. */
export function withEnding(path: string, ending: string): string {
  return path.endsWith(ending) ? path : path + ending;
}

export async function runVoxelize(
  tracks: string,
  image: string,
  given: string[],
  flags: VoxelizeFlags,
): Promise<void> {
  const [log, outputs] = [logOf(flags), given.map((path) => withEnding(path, ".npz"))];
  checkPaths([tracks, image], outputs, flags);
  const tables = await voxelizeFile(tracks, await readVolumeHeader(image), flags.ndir, log);
  await writeOperatorTables(tables, outputs[0], outputs[1]);
}
