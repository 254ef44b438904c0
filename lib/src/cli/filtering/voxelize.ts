// `axonlab voxelize`, and what `axonlab filter` shares with it.
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle, vouchedFor } from "../../core/options/settle.js";
import type { OperatorTables } from "../../filtering/operators/tables.js";
import { spiralDirections, voxelize } from "../../filtering/voxelize/voxelize.js";
import { writeOperatorTables } from "../../io/arrays/operator-files.js";
import { asInput } from "../../io/bytes/store.js";
import { checkTractPath } from "../../io/tracts/tract-files.js";
import { readVolumeHeader } from "../../io/volumes/volume-files.js";
import { describeGrid, type Grid } from "../../space/grid.js";
import type { Tractogram } from "../../space/tractogram.js";
import { checkPaths } from "../shared-options.js";
import { readVectorTable } from "../tracking/vector-table.js";
import { logOf, type CommonFlags, type Log } from "./log.js";
import { VOXELIZE_FLAGS } from "./talon-flags.js";

export type VoxelizeFlags = CommonFlags & OptionsOf<typeof VOXELIZE_FLAGS>;

/** Streams a file of streamlines. If it names its grid, that must be this one. */
export async function* batchesOf(path: string, grid: Grid, log: Log): AsyncGenerator<Tractogram> {
  try {
    // `streamTractogram` would also warn of streamlines that miss the grid, which voxelizing counts exactly.
    yield* checkTractPath(path).read(asInput(path), { ...log.task, reference: grid }, false);
  } catch (error) {
    if (!(error instanceof InputError) || error.code !== "grid-mismatch") throw error;
    const remedy =
      "If both are in the same world space, convert the streamlines to .tck, which names no grid.";
    throw new InputError(error.code, error.message.replace(/Give the image.*$/, remedy));
  }
}

/** Streams a file through `cut`, and says what came of it. */
export async function voxelizeFile(
  path: string,
  grid: Grid,
  log: Log,
  cut: (batches: AsyncIterable<Tractogram>) => Promise<OperatorTables>,
): Promise<OperatorTables> {
  log.info(`Voxelizing ${path} on ${describeGrid(grid)}`);
  const tables = await cut(batchesOf(path, grid, log));
  const { shape, rows } = tables.weights;
  log.info(
    `${formatCount(shape[1], "streamline")} make ${formatCount(rows.length, "visit")} to voxels`,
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
  const log = logOf(flags);
  const outputs = given.map((path) => withEnding(path, ".npz"));
  checkPaths([tracks, image, flags.directions], outputs, flags);
  if (flags.directions !== undefined && flags.ndir !== undefined)
    throw new InputError("invalid-option", "Give --ndir or --directions, but not both.");
  const { ndir, space } = settle("voxelize", VOXELIZE_FLAGS, vouchedFor(flags));
  const directions =
    flags.directions === undefined
      ? spiralDirections(ndir)
      : await readVectorTable(flags.directions, log.task);
  const grid = await readVolumeHeader(image);
  const tables = await voxelizeFile(tracks, grid, log, (batches) =>
    voxelize(batches, grid, { ...log.task, directions, space }),
  );
  await writeOperatorTables(tables, outputs[0], outputs[1]);
}
