// What fitting streamlines to a map and to a scan have in common.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber, INSPECT } from "../../core/format.js";
import { warn } from "../../core/task.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { determinant } from "../../space/affine.js";
import { checkSameGrid, describeGrid, spatialShape, type Grid } from "../../space/grid.js";
import { alignedMask } from "../../space/mask.js";
import type { Tractogram } from "../../space/tractogram.js";
import { Volume } from "../../space/volume.js";
import type { AssignmentOptions } from "../../tracking/measures/assign-ends.js";
import { buildConnectome, type Connectome } from "../../tracking/measures/connectome.js";
import type { FitEvidence } from "./fit-verdict.js";
import {
  emptyingParameter,
  groupStreamlines,
  type GroupingOptions,
  type StreamlineGroups,
} from "../bundles/groups.js";
import type { OperatorOptions } from "../operators/linear-operator.js";
import type { Operator } from "../operators/operator.js";
import { renumberRows, rowOfVoxel, type OperatorTables } from "../operators/tables.js";
import {
  NonNegativeStructuredSparsity,
  NonNegativity,
  normOver,
} from "../solver/regularization.js";
import {
  solveNear,
  stoppingOf,
  type Solution,
  type SolveOptions,
  type StoppingOptions,
} from "../solver/solve.js";
import { MAY_LEAVE_A_FIT, voxelize, type VoxelizeOptions } from "../voxelize/voxelize.js";

export interface FilterOptions
  extends StoppingOptions, GroupingOptions, OperatorOptions, ParallelOptions {
  /** Only its positive voxels are fitted. Default: all that a streamline crosses. */
  mask?: Volume;
  /** The two labels of each streamline, from `assignEnds` or `readAssignments`. They make the bundles for `sparsity`. */
  assignments?: ArrayLike<number>;
  /** From 0 to 1: λ as a share of the least that removes every bundle. Default: 0. */
  sparsity?: number;
  /** Whether a bundle's weight is divided by its norm in a first fit without the penalty (Schiavi et al. 2020). Default: true. */
  adaptive?: boolean;
  /** Whether the bundles that survive are fitted again without the penalty, which shrinks them. Default: true. */
  refit?: boolean;
  /** Where to start: the `solution.x` of a like fit, or of `interruptedSolution()`. */
  initial?: ArrayLike<number>;
}

const BUNDLE_OPTIONS = [
  "assignments",
  "connectome",
  "firstLabel",
  "sizeWeighting",
  "directed",
  "adaptive",
  "refit",
] as const;

/** What a verdict needs to know of the penalty. */
export function penaltyEvidence({
  sparsity,
  refit,
}: FilterOptions): Pick<FitEvidence, "penaltyOption" | "isShrunk"> {
  return sparsity ? { penaltyOption: "sparsity", isShrunk: refit === false } : { isShrunk: false };
}

/** Refuses what it can before the work starts, and gives the bundles if they are needed. */
export function bundlesFor(
  { length }: Tractogram,
  options: FilterOptions,
): StreamlineGroups | undefined {
  const { assignments, sparsity = 0 } = options;
  stoppingOf(options);
  if ((options as SolveOptions).regularization)
    warn("regularization has no effect here. Use sparsity, or solve with an operator.", options);
  if (assignments && assignments.length !== 2 * length)
    throw new InputError(
      "shape-mismatch",
      `There are ${formatCount(assignments.length, "label")} in assignments, but ${formatCount(length, "streamline")} need two each.`,
    );
  if (checkNumber("sparsity", sparsity, { min: 0, max: 1 }) === 0) {
    // An explicit 0 is the first step of a series.
    const unused = BUNDLE_OPTIONS.filter((name) => options[name] !== undefined);
    if (unused.length > 0 && options.sparsity === undefined)
      warn(`Until sparsity is above 0, these have no effect: ${unused.join(", ")}.`, options);
    return undefined;
  }
  if (assignments) return groupStreamlines(assignments, options);
  throw new InputError(
    "invalid-option",
    "sparsity removes whole bundles, so it needs assignments.",
  );
}

/** The voxels that are fitted, and the streamlines' lengths in them. */
export interface Coverage {
  /** For each data point: its index in a volume. */
  voxels: Uint32Array;
  /** For each row of the whole grid: its data point, or −1. */
  pointOfRow: Int32Array;
  /** In mm over the voxel's volume, so that a cross-section in mm² gives a volume fraction. */
  tables: OperatorTables;
}

export async function coverageOf(
  tractogram: Tractogram,
  data: Volume,
  isUsable: (voxel: number) => boolean,
  options: FilterOptions & VoxelizeOptions,
): Promise<Coverage> {
  if (tractogram.reference)
    checkSameGrid(
      "The streamlines' reference",
      tractogram.reference,
      data.name || "the data",
      data,
      "If both are in the same world space, use tractogram.with({ reference: data }).",
    );
  const inside =
    options.mask && alignedMask("The mask", options.mask, data.name || "the data", data).data;
  const whole = await voxelize(tractogram, data, {
    ...options,
    space: "world",
    mayLeave: MAY_LEAVE_A_FIT,
  });
  const { rows, values } = whole.weights;
  const voxelVolume = Math.abs(determinant(data.affine));
  const pointOfRow = new Int32Array(data.voxelCount).fill(-1);
  for (let i = 0; i < rows.length; i++) {
    pointOfRow[rows[i]] = 0;
    values[i] /= voxelVolume;
  }
  const [shape, voxels] = [spatialShape(data), [] as number[]];
  let unusable = 0;
  for (let voxel = 0; voxel < data.voxelCount; voxel++) {
    const row = rowOfVoxel(voxel, shape);
    const isWanted = pointOfRow[row] === 0 && (!inside || inside[voxel] > 0);
    pointOfRow[row] = isWanted && isUsable(voxel) ? voxels.push(voxel) - 1 : -1;
    if (isWanted && pointOfRow[row] < 0) unusable++;
  }
  if (voxels.length === 0 && tractogram.lengths().some(Boolean)) throw noOverlap(data);
  if (unusable > 0)
    warn(
      `Left out: ${formatCount(unusable, "voxel")} that streamlines cross, but whose data are not usable.`,
      options,
    );
  return {
    voxels: Uint32Array.from(voxels),
    pointOfRow,
    tables: renumberRows(whole, pointOfRow, voxels.length),
  };
}

export function noOverlap(grid: Grid): InputError {
  return new InputError(
    "grid-mismatch",
    `No streamline crosses a voxel to fit in the image (${describeGrid(grid)}). Are they in the same space?`,
  );
}

/** The bundles' groups are of the operator's columns. */
export async function fitWeights(
  operator: Operator,
  data: Float64Array,
  typical: Float64Array,
  bundles: Omit<StreamlineGroups, "pairs"> | undefined,
  options: FilterOptions,
): Promise<Solution> {
  const plain: SolveOptions = { ...options, regularization: new NonNegativity() };
  if (!bundles) return solveNear(operator, data, typical, plain);
  let { groups, weights } = bundles;
  let { initial } = options;
  const surviving = typical.slice();
  const holdEmptied = (x: Float64Array): void => {
    for (const group of groups.filter((members) => normOver(x, members) === 0))
      for (const column of group) surviving[column] = 0;
  };
  // Shrinking true bundles leaves a residual along any false one that lies in them, and even weights would let it take that up.
  if (options.adaptive !== false) {
    const { x } = await solveNear(operator, data, typical, plain);
    holdEmptied(x);
    weights = weights.map((weight, i) => weight / normOver(x, groups[i]));
    groups = groups.filter((_, i) => weights[i] < Infinity);
    weights = weights.filter((weight) => weight < Infinity);
    initial = x;
  }
  const pull = await operator.transpose.apply(data, options);
  const parameter = options.sparsity! * emptyingParameter(pull, { groups, weights }, true);
  // At 1 the last bundle only tends to 0, and the refit would bring it back whole.
  const removesAll = options.sparsity === 1;
  if (removesAll) initial = undefined;
  const regularization = new NonNegativeStructuredSparsity(
    removesAll ? (1 + 1e-9) * parameter : parameter,
    groups,
    weights,
  );
  const sparse = await solveNear(operator, data, surviving, {
    ...options,
    regularization,
    initial,
  });
  if (options.refit === false) return sparse;
  holdEmptied(sparse.x);
  return solveNear(operator, data, surviving, { ...plain, initial: sparse.x });
}

/** Values of the data points, as a volume that is 0 elsewhere. */
export function spread(
  values: ArrayLike<number>,
  voxels: Uint32Array,
  grid: Grid,
  name: string,
): Volume {
  const frames = values.length / voxels.length;
  const volume = Volume.zeros({
    shape: frames > 1 ? [...spatialShape(grid), frames] : spatialShape(grid),
    affine: grid.affine,
    name,
  });
  const { data, voxelCount } = volume;
  for (let frame = 0; frame < frames; frame++)
    for (let point = 0; point < voxels.length; point++)
      data[voxels[point] + frame * voxelCount] = values[point * frames + frame];
  return volume;
}

/** Streamlines with their weights. As a cell's last value it draws the solver's diagnostics. */
export class TractogramFit {
  /** One for each streamline, in their order: its cross-section in mm², if the data are volume fractions. */
  readonly weights: Float64Array;
  /** All the streamlines, with `weight` among their data. */
  readonly tractogram: Tractogram;
  readonly solution: Solution;
  /** On the data's grid and in their units, and 0 where nothing was fitted. */
  readonly predicted: Volume;
  /** The data less the prediction; for a scan, its root mean square over the mean b0. */
  readonly residual: Volume;

  /** @internal */
  constructor(
    parts: Pick<TractogramFit, "weights" | "tractogram" | "solution" | "predicted" | "residual">,
  ) {
    const { weights, tractogram } = parts;
    [this.weights, this.solution] = [weights, parts.solution];
    [this.predicted, this.residual] = [parts.predicted, parts.residual];
    this.tractogram = tractogram.with({
      streamlineData: { ...tractogram.streamlineData, weight: Float32Array.from(weights) },
    });
  }

  /** The streamlines whose weight is above a threshold. */
  kept(threshold: number = 0): Tractogram {
    checkNumber("threshold", threshold);
    return this.tractogram.select((index) => this.weights[index] > threshold);
  }

  /** The sum of the weights between each two regions. */
  connectome(parcellation: Volume, options: AssignmentOptions = {}): Promise<Connectome> {
    return buildConnectome(this.tractogram, parcellation, { ...options, weights: this.weights });
  }

  toString(): string {
    const { weights, solution } = this;
    const kept = weights.reduce((count, weight) => count + Number(weight > 0), 0);
    return `${formatNumber((100 * kept) / (weights.length || 1), 3)}% of ${formatCount(weights.length, "streamline")} have weight. ${solution.toString()}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}
