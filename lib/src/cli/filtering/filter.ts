import { constants } from "node:os";
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber } from "../../core/format.js";
import type { Progress } from "../../core/task.js";
import { gpuDevice } from "../../filtering/backends/gpu-device.js";
import { FitWarnings } from "../../filtering/fits/fit-verdict.js";
import {
  emptyingParameter,
  groupStreamlines,
  type StreamlineGroups,
} from "../../filtering/bundles/groups.js";
import { LinearOperator } from "../../filtering/operators/linear-operator.js";
import {
  renumberRows,
  toDataVector,
  type OperatorTables,
} from "../../filtering/operators/tables.js";
import { createRegularization } from "../../filtering/solver/regularization.js";
import {
  ExitStatus,
  interruptedSolution,
  solve,
  type Solution,
  type SolveOptions,
} from "../../filtering/solver/solve.js";
import { noOverlap } from "../../filtering/fits/tract-fit.js";
import { MAY_LEAVE_A_FIT, spiralDirections } from "../../filtering/voxelize/voxelize.js";
import { readBytes } from "../../io/bytes/byte-reader.js";
import { binaryFile } from "../../io/bytes/byte-writer.js";
import { namingSource, writeAtomically } from "../../io/bytes/files.js";
import { textTableFile } from "../../io/arrays/array-files.js";
import { readAssignmentsOf } from "../../io/labels/assignment-files.js";
import { readConnectivity } from "../../io/labels/connectome-files.js";
import { encodeNpy } from "../../io/arrays/npy.js";
import { operatorFile, tableFiles } from "../../io/arrays/operator-files.js";
import { readSparseMatrix } from "../../io/arrays/sparse-files.js";
import { readVolume } from "../../io/volumes/volume-files.js";
import { describeGrid, voxelCountOf, type Grid } from "../../space/grid.js";
import { innerProduct } from "../../math/matrices.js";
import { checkPaths } from "../shared-options.js";
import { complain } from "../terminal.js";
import {
  batchesOf,
  logOf,
  voxelizeFile,
  withEnding,
  type Log,
  type VoxelizeFlags,
} from "./voxelize.js";

export interface FilterFlags extends VoxelizeFlags {
  operatorType: "reference" | "fast" | "opencl" | "gpu";
  precomputedIndicesWeights?: string[];
  saveGeneratorsIndicesWeights?: string[];
  saveOperatorPickle?: string;
  streamlineAssignment?: string;
  connectome?: string;
  firstLabel?: 0 | 1;
  groupSize: "count" | "sqrt";
  lambdaPerGroup?: boolean;
  allowNegativeX?: boolean;
  sigma?: number;
  maxiter?: number;
  objectiveRelativeTolerance?: number;
  xAbsoluteTolerance?: number;
}

async function readTables(
  paths: string[],
  tracks: string,
  grid: Grid,
  log: Log,
): Promise<OperatorTables> {
  const [indices, weights] = [await readSparseMatrix(paths[0]), await readSparseMatrix(paths[1])];
  let count = 0;
  for await (const { length } of batchesOf(tracks, grid, log)) count += length;
  const [height, width] = indices.shape;
  if (height !== voxelCountOf(grid))
    throw new InputError(
      "grid-mismatch",
      `${paths[0]} has rows for ${formatCount(height, "voxel")}, but the data have ${voxelCountOf(grid)} (${describeGrid(grid)}). Voxelize on the data's grid.`,
    );
  if (width !== count)
    throw new InputError(
      "shape-mismatch",
      `${paths[0]} has columns for ${formatCount(width, "streamline")}, but ${tracks} has ${count}.`,
    );
  return { indices, weights };
}

function warnOfUnused(flags: FilterFlags, log: Log): void {
  const unused = [
    flags.sigma && "--sigma",
    flags.connectome && "--connectome",
    flags.firstLabel !== undefined && "--first-label",
    flags.groupSize !== "count" && "--group-size",
    flags.lambdaPerGroup && "--lambda-per-group",
  ].filter(Boolean);
  if (!flags.streamlineAssignment && unused.length > 0)
    log.onWarning(`Without --streamline-assignment, these have no effect: ${unused.join(", ")}.`);
  if (flags.streamlineAssignment && flags.sigma === undefined)
    log.onWarning("The assignments have no effect until --sigma is above 0.");
}

/** `count` is that of the streamlines. */
async function readBundles(
  flags: FilterFlags,
  count: number,
  log: Log,
): Promise<StreamlineGroups | undefined> {
  const { streamlineAssignment: path, firstLabel, groupSize: sizeWeighting } = flags;
  if (!path) return undefined;
  const connectome =
    flags.connectome === undefined ? undefined : await readConnectivity(flags.connectome, log);
  const assignments = await readAssignmentsOf(count, path, log);
  return namingSource(flags.connectome ?? path, () =>
    groupStreamlines(assignments, {
      connectome,
      firstLabel,
      sizeWeighting,
      onWarning: log.onWarning,
    }),
  );
}

async function saveOperator(
  operator: LinearOperator,
  tables: OperatorTables,
  [generators, ...paths]: string[],
  flags: FilterFlags,
  log: Log,
): Promise<void> {
  const files = generators
    ? [binaryFile(generators, encodeNpy(operator.generators).blocks), ...tableFiles(tables, paths)]
    : [];
  const { saveOperatorPickle: path } = flags;
  await writeAtomically(...files, ...(path ? [operatorFile(operator, path)] : []));
  if (path)
    log.onWarning(
      `${path} is an axonlab operator file, not a Python pickle. Open it with readOperator, or with numpy.load.`,
    );
}

async function parameterOf(
  operator: LinearOperator,
  data: Float64Array,
  bundles: StreamlineGroups,
  flags: FilterFlags,
  log: Log,
): Promise<number> {
  const pull = await operator.transpose.apply(data, log);
  const emptying = emptyingParameter(pull, bundles, !flags.allowNegativeX);
  const lightest = bundles.weights.reduce((least, weight) => Math.min(least, weight));
  const unit = flags.lambdaPerGroup ? emptying : Math.sqrt(innerProduct(pull, pull)) / lightest;
  const parameter = (flags.sigma ?? 0) * unit;
  log.info(`λ = ${formatNumber(parameter)}, over ${formatCount(bundles.groups.length, "bundle")}`);
  if (parameter > 0 && parameter >= emptying)
    log.onWarning(`Any --sigma from ${formatNumber(emptying / unit, 3)} up removes every bundle.`);
  return parameter;
}

function sayIteration({ snapshot }: Progress): void {
  const state = snapshot?.() as Solution | undefined;
  if (state)
    complain(
      `axonlab: iteration ${state.iterations}: objective ${formatNumber(state.objective, 9)}`,
    );
}

/** On a signal, it gives the last iterate, and sets the exit code. */
async function solveUntilSignal(
  operator: LinearOperator,
  data: Float64Array,
  options: SolveOptions,
): Promise<Solution> {
  const stopper = new AbortController();
  const stop = (signal: NodeJS.Signals): void => {
    process.exitCode = 128 + constants.signals[signal];
    stopper.abort(new InputError("interrupted", "Interrupted before the first iteration."));
  };
  // They stay for the writing that follows; a second signal ends the program.
  for (const signal of ["SIGINT", "SIGTERM"])
    process.on(signal, (name: NodeJS.Signals) =>
      stopper.signal.aborted ? process.exit() : stop(name),
    );
  try {
    return await solve(operator, data, { ...options, signal: stopper.signal });
  } catch (error) {
    const last = stopper.signal.aborted && interruptedSolution();
    if (!last) throw error;
    complain(
      `axonlab: interrupted after ${formatCount(last.iterations, "iteration")}; the weights are those of the last.`,
    );
    return last;
  }
}

export async function runFilter(
  tracks: string,
  dataPath: string,
  out: string,
  flags: FilterFlags,
): Promise<void> {
  const plainLog = logOf(flags);
  const warnings = new FitWarnings(plainLog);
  const log = { ...plainLog, onWarning: warnings.onWarning };
  const precomputed = flags.precomputedIndicesWeights?.slice(-2);
  const parts =
    flags.saveGeneratorsIndicesWeights
      ?.slice(-3)
      .map((path, i) => withEnding(path, i === 0 ? ".npy" : ".npz")) ?? [];
  const outputs = [out, ...parts, ...(flags.saveOperatorPickle ? [flags.saveOperatorPickle] : [])];
  checkPaths([tracks, dataPath, flags.streamlineAssignment, flags.connectome], outputs, flags);
  checkNumber("--sigma", flags.sigma ?? 0, { min: 0 });
  checkNumber("--maxiter", flags.maxiter ?? 1, { min: 1, integer: true });
  checkNumber("--objective-relative-tolerance", flags.objectiveRelativeTolerance ?? 0, { min: 0 });
  checkNumber("--x-absolute-tolerance", flags.xAbsoluteTolerance ?? 0, { min: 0 });
  warnOfUnused(flags, plainLog);
  const stopping = {
    maxIterations: flags.maxiter,
    relativeTolerance: flags.objectiveRelativeTolerance,
    xTolerance: flags.xAbsoluteTolerance,
  };
  const generators = spiralDirections(flags.ndir).map(() => [1]);
  const backend = flags.operatorType === "opencl" ? "gpu" : flags.operatorType;
  if (backend === "gpu") await gpuDevice();
  const map = await readVolume(dataPath, plainLog);
  if (map.frameCount > 1)
    throw new InputError(
      "shape-mismatch",
      `${dataPath} has ${map.frameCount} frames, but the data must be one 3D map.`,
    );
  // A slip in these names must not cost the time that voxelizing takes.
  if (flags.streamlineAssignment)
    for (const path of [flags.streamlineAssignment, flags.connectome])
      if (path) await readBytes(path, { startOnly: true }, () => Promise.resolve());

  const tables = precomputed
    ? await readTables(precomputed, tracks, map, log)
    : await voxelizeFile(tracks, map, flags.ndir, { ...log, mayLeave: MAY_LEAVE_A_FIT });
  const operatorOf = ({ indices, weights }: OperatorTables): LinearOperator =>
    namingSource(
      precomputed?.join(" and ") ?? tracks,
      () => new LinearOperator(generators, indices, weights, { backend }),
    );
  let operator = operatorOf(tables);
  const bundles = await readBundles(flags, operator.atomCount, plainLog);
  const assigned =
    bundles?.groups.reduce((sum, { length }) => sum + length, 0) ?? operator.atomCount;
  if (assigned !== operator.atomCount)
    throw new InputError(
      "shape-mismatch",
      `${flags.streamlineAssignment} has ${formatCount(assigned, "assignment")}, but ${tracks} has ${formatCount(operator.atomCount, "streamline")}.`,
    );
  if (operator.rows.length === 0 && operator.atomCount > 0) throw noOverlap(map);
  await saveOperator(operator, tables, parts, flags, plainLog);

  let data = operator.maskData(toDataVector(map));
  const unusable = data.filter((value) => !Number.isFinite(value)).length;
  if (unusable > 0) {
    log.onWarning(
      `Left out: ${formatCount(unusable, "voxel")} that streamlines cross, but whose data are not finite.`,
    );
    operator = operatorOf(
      renumberRows(
        tables,
        Int32Array.from(data, (value, row) => (Number.isFinite(value) ? row : -1)),
        data.length,
      ),
    );
    data = operator.maskData(data);
  }
  const regularizationParameter =
    bundles && (await parameterOf(operator, data, bundles, flags, log));
  const regularization = createRegularization({
    nonNegativity: !flags.allowNegativeX,
    regularizationParameter,
    ...bundles,
  });
  log.info(`Solving with ${regularization.toString()}`);
  const solution = await solveUntilSignal(operator, data, {
    ...log,
    ...stopping,
    regularization,
    ...(flags.debug && { onProgress: sayIteration }),
  });
  log.info(solution.toString());
  const { dataMask } = operator;
  warnings.conclude({
    weights: solution.x,
    visitors: operator.columns,
    data: data.filter((_, row) => dataMask[row]),
    dataTerm: solution.dataTerm,
    penaltyOption: regularizationParameter ? "--sigma" : undefined,
    isShrunk: Boolean(regularizationParameter) || solution.status === ExitStatus.interrupted,
  });
  await writeAtomically(textTableFile({ data: solution.x, shape: [solution.x.length] }, out));
}
