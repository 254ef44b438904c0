// The files that `axonlab filter` reads and writes beside its streamlines, its map and its weights.
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { checkTablesOnGrid } from "../../filtering/fits/coverage.js";
import { operatorOfSoundTables } from "../../filtering/operators/linear-operator.js";
import { checkTables, type OperatorTables } from "../../filtering/operators/tables.js";
import { readArray } from "../../io/arrays/array-files.js";
import { encodeNpy } from "../../io/arrays/npy.js";
import { operatorFile, tableFiles } from "../../io/arrays/operator-files.js";
import { readSparseMatrix } from "../../io/arrays/sparse-files.js";
import { binaryFile } from "../../io/bytes/byte-writer.js";
import { namingSource, writeAtomically } from "../../io/bytes/files.js";
import { readAssignmentsOf } from "../../io/labels/assignment-files.js";
import type { Grid } from "../../space/grid.js";
import type { Log } from "./log.js";
import { batchesOf } from "./voxelize.js";

/** The file of streamlines, and how many it has. */
export interface Tracks {
  path: string;
  count: number;
}

function checkOneForEach(path: string, count: number, noun: string, tracks: Tracks): void {
  if (count === tracks.count) return;
  throw new InputError(
    "shape-mismatch",
    `${path} has ${formatCount(count, noun)}, but ${tracks.path} has ${formatCount(tracks.count, "streamline")}.`,
  );
}

/** Reads the two files of `voxelize`, and checks that they are of these streamlines, this grid and `ndir` directions. */
export async function readTables(
  paths: string[],
  tracksPath: string,
  grid: Grid,
  ndir: number,
  log: Log,
): Promise<OperatorTables> {
  const tables = {
    indices: await readSparseMatrix(paths[0]),
    weights: await readSparseMatrix(paths[1]),
  };
  const tracks = { path: tracksPath, count: 0 };
  for await (const { length } of batchesOf(tracksPath, grid, log)) tracks.count += length;
  checkTablesOnGrid(paths[1], tables, grid);
  checkOneForEach(paths[0], tables.indices.shape[1], "column", tracks);
  namingSource(paths.join(" and "), () => checkTables(tables, ndir));
  return tables;
}

export async function readAssignmentsFor(
  tracks: Tracks,
  path: string,
  log: Log,
): Promise<Uint32Array> {
  const assignments = await readAssignmentsOf(tracks.count, path, log.task);
  checkOneForEach(path, assignments.length / 2, "assignment", tracks);
  return assignments;
}

export async function readWeightsFor(
  tracks: Tracks,
  path: string,
  log: Log,
): Promise<ArrayLike<number>> {
  const { data } = await readArray(path, { onWarning: log.task.onWarning });
  checkOneForEach(path, data.length, "weight", tracks);
  return data;
}

/** Where to save the operator: as talon's generators, indices and weights, or whole, or both. */
export interface OperatorPaths {
  parts: string[];
  whole: string | undefined;
}

/** Saves the operator of the whole grid. As in talon, it has a generator of 1 for each direction. */
export async function saveOperator(
  tables: OperatorTables,
  ndir: number,
  { parts, whole }: OperatorPaths,
  log: Log,
): Promise<void> {
  const generators = { data: new Float64Array(ndir).fill(1), shape: [ndir, 1] };
  const files =
    parts.length > 0
      ? [binaryFile(parts[0], encodeNpy(generators).blocks), ...tableFiles(tables, parts.slice(1))]
      : [];
  if (whole) files.push(operatorFile(operatorOfSoundTables(generators, tables), whole));
  await writeAtomically(...files);
  if (whole)
    log.task.onWarning(
      `${whole} is an axonlab operator file, not a Python pickle. Open it with readOperator, or with numpy.load.`,
    );
}
