// `axonlab filter` reads the files, has the library weigh the streamlines, and writes the weights.
// talon-flags.ts holds what it does differently from a cell.
import { formatNumber } from "../../core/format.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import type { Progress } from "../../core/task.js";
import { gpuDevice } from "../../filtering/backends/gpu-device.js";
import { voxelizeForFit } from "../../filtering/fits/coverage.js";
import type { FilterSettings } from "../../filtering/fits/filter-options.js";
import { checkMap, filterTables, ONE_DIRECTION } from "../../filtering/fits/filter-tables.js";
import { FitWarnings } from "../../filtering/fits/fit-verdict.js";
import { bundlesFor, checkPenaltyOptions } from "../../filtering/fits/penalty-options.js";
import type { RegularizationTerm } from "../../filtering/solver/regularization.js";
import type { Solution } from "../../filtering/solver/solve.js";
import { spiralDirections } from "../../filtering/voxelize/voxelize.js";
import { textTableFile } from "../../io/arrays/array-files.js";
import { readBytes } from "../../io/bytes/byte-reader.js";
import { namingSource, writeAtomically } from "../../io/bytes/files.js";
import { readConnectivity } from "../../io/labels/connectome-files.js";
import { readVolume } from "../../io/volumes/volume-files.js";
import { optionsFromFlags } from "../flags/declared-flags.js";
import { checkPaths } from "../shared-options.js";
import { complain } from "../terminal.js";
import {
  readAssignmentsFor,
  readTables,
  readWeightsFor,
  saveOperator,
  type OperatorPaths,
  type Tracks,
} from "./filter-files.js";
import { catchInterrupt } from "./interrupt.js";
import { logOf, type CommonFlags, type Log } from "./log.js";
import { backendOf, FILTER_FLAGS } from "./talon-flags.js";
import { voxelizeFile, withEnding } from "./voxelize.js";

type DeclaredFlags = OptionsOf<typeof FILTER_FLAGS>;

export interface FilterFlags extends CommonFlags, Omit<DeclaredFlags, "mask"> {
  mask?: string;
  precomputedIndicesWeights?: string[];
  saveGeneratorsIndicesWeights?: string[];
  saveOperatorPickle?: string;
}

/** A flag that is given twice counts the second time, as in argparse. */
function operatorPathsOf(flags: FilterFlags): OperatorPaths {
  const parts = flags.saveGeneratorsIndicesWeights?.slice(-3) ?? [];
  return {
    parts: parts.map((path, i) => withEnding(path, i === 0 ? ".npy" : ".npz")),
    whole: flags.saveOperatorPickle,
  };
}

/** Reads the options whose flags name tables. Two of them need the number of streamlines. */
async function readTableOptions(
  { assignments, connectome, initial }: FilterFlags,
  tracks: Tracks,
  log: Log,
): Promise<Pick<FilterSettings, "assignments" | "connectome" | "initial">> {
  return {
    connectome:
      assignments && connectome ? await readConnectivity(connectome, log.task) : undefined,
    assignments: assignments ? await readAssignmentsFor(tracks, assignments, log) : undefined,
    initial: initial ? await readWeightsFor(tracks, initial, log) : undefined,
  };
}

function sayIteration({ snapshot }: Progress): void {
  const state = snapshot?.() as Solution | undefined;
  if (state)
    complain(
      `axonlab: iteration ${state.iterations}: objective ${formatNumber(state.objective, 9)}`,
    );
}

export async function runFilter(
  tracksPath: string,
  mapPath: string,
  out: string,
  flags: FilterFlags,
): Promise<void> {
  const log = logOf(flags);
  const { assignments, connectome, initial } = flags;
  const saved = operatorPathsOf(flags);
  const savedPaths = saved.whole ? [...saved.parts, saved.whole] : saved.parts;
  // The weights may replace those that they started from.
  checkPaths(
    [tracksPath, mapPath, flags.mask, assignments, connectome],
    [out, ...savedPaths],
    flags,
  );
  const options = await optionsFromFlags<DeclaredFlags>(FILTER_FLAGS, { ...flags, ...log.task });
  const { ndir, ...given } = settle("filter", FILTER_FLAGS, options);
  checkPenaltyOptions(given);
  const backend = backendOf(given.backend);
  if (backend === "gpu") await gpuDevice();
  const map = await readVolume(mapPath, { onWarning: log.task.onWarning });
  checkMap(map, mapPath);
  // A slip in these names must not cost the time that voxelizing takes.
  for (const path of [assignments, assignments && connectome, initial])
    if (path) await readBytes(path, { startOnly: true }, () => Promise.resolve());

  const warnings = new FitWarnings(given);
  const precomputed = flags.precomputedIndicesWeights?.slice(-2);
  // Directions play no part in the fit, so they are found only for tables that are saved.
  const directions = savedPaths.length > 0 ? spiralDirections(ndir) : ONE_DIRECTION;
  const tables = precomputed
    ? await readTables(precomputed, tracksPath, map, ndir, log)
    : await voxelizeFile(tracksPath, map, log, (batches) =>
        voxelizeForFit(batches, map, { ...given, directions, onWarning: warnings.onWarning }),
      );
  const tracks = { path: tracksPath, count: tables.weights.shape[1] };
  const settings = { ...given, backend, ...(await readTableOptions(flags, tracks, log)) };
  const bundles = namingSource(connectome ?? assignments ?? "", () => bundlesFor(settings));
  if (savedPaths.length > 0) await saveOperator(tables, ndir, saved, log);

  const { signal, recover } = catchInterrupt();
  const onSolve = (term: RegularizationTerm): void => log.info(`Solving with ${term.toString()}`);
  const { solution } = await filterTables(
    tables,
    map,
    bundles,
    { ...settings, signal, ...(flags.debug && { onProgress: sayIteration }) },
    { warnings, onSolve, recover },
  );
  log.info(solution.toString());
  await writeAtomically(textTableFile({ data: solution.x, shape: [solution.x.length] }, out));
}
