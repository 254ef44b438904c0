import { InputError } from "../../core/errors.js";
import { formatCount, INSPECT } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { warn } from "../../core/task.js";
import type { NdArray } from "../../math/arrays.js";
import { runSteps, runStepsHere, serialStep, type Steps } from "../../parallel/job-steps.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { indicesWhere } from "../../space/tract-selection.js";
import type { Tractogram } from "../../space/tractogram.js";
import type { Volume } from "../../space/volume.js";
import { assignEnds, ASSIGNMENT_OPTIONS } from "./assign-ends.js";
import { weightsFor } from "./weights.js";

export const CONNECTOME_OPTIONS = {
  ...ASSIGNMENT_OPTIONS,
  weights: option.of<ArrayLike<number>>()({
    help: "Each streamline counts by its value here, such as its filtering weight, its length, or a mean from `sampleTractogram`.",
    defaultText: "1 for each",
  }),
  statistic: option.choice(["sum", "mean"], {
    help: "How the `weights` of the streamlines between two regions are combined.",
    default: "sum",
  }),
};

/** The options of `buildConnectome`. */
export interface ConnectomeOptions extends OptionsOf<typeof CONNECTOME_OPTIONS>, ParallelOptions {}

/** The matrix of this many regions takes 800 MB. An image with more is hardly one of labels. */
const MAX_REGIONS = 10_000;
/** Looking up the rows of this many streamlines takes about a millisecond. */
const STREAMLINES_PER_CHUNK = 32_768;

/** A matrix of how strongly streamlines join each pair of a parcellation's regions. */
export class Connectome {
  /** The rows and columns stand for these labels, which are those of the parcellation in ascending order. */
  readonly labels: readonly number[];
  /** The regions' names, from the parcellation's `labels`. A region without one is named by its number. */
  readonly names: readonly string[];
  /** The matrix is symmetric, and in float64. Its diagonal has the streamlines that return to their region. */
  readonly matrix: NdArray;
  /** The labels at the two ends of each streamline, as `assignEnds` gives them. */
  readonly assignments: Uint32Array;
  /** The number of streamlines with an end in no region. */
  readonly unassignedCount: number;
  /** What the entries are, such as "streamlines". */
  readonly quantity: string;

  /** @internal */
  constructor(
    parts: Pick<
      Connectome,
      "labels" | "names" | "matrix" | "assignments" | "unassignedCount" | "quantity"
    >,
  ) {
    this.labels = parts.labels;
    this.names = parts.names;
    this.matrix = parts.matrix;
    this.assignments = parts.assignments;
    this.unassignedCount = parts.unassignedCount;
    this.quantity = parts.quantity;
  }

  /** Gives the matrix's entry for the regions with these two labels. */
  get(first: number, second: number): number {
    return this.matrix.data[this.rowOf(first) * this.labels.length + this.rowOf(second)];
  }

  /** The indices of the streamlines that join two labels, for `tractogram.select`. */
  streamlinesBetween(first: number, second: number): Uint32Array {
    return runStepsHere(this.findBetween(first, second));
  }

  /** Gives what `streamlinesBetween` does, with progress, and stops if the signal aborts. */
  async computeStreamlinesBetween(
    first: number,
    second: number,
    options: ParallelOptions = {},
  ): Promise<Uint32Array> {
    return runSteps(
      this.findBetween(first, second),
      settle("computeStreamlinesBetween", {}, options),
    );
  }

  /** Says how many regions there are, and how many streamlines join them. */
  toString(): string {
    const total = this.assignments.length / 2;
    return `Connectome of ${formatCount(this.labels.length, "region")}, from ${formatCount(total - this.unassignedCount, "streamline")}; ${formatCount(this.unassignedCount, "other")} had an end in no region`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  private findBetween(first: number, second: number): Steps<Uint32Array> {
    // This refuses a label that no region has.
    for (const label of [first, second]) this.rowOf(label);
    const { assignments } = this;
    return indicesWhere(assignments.length / 2, (line) => {
      const a = assignments[2 * line];
      const b = assignments[2 * line + 1];
      return (a === first && b === second) || (a === second && b === first);
    });
  }

  private rowOf(label: number): number {
    const row = this.labels.indexOf(label);
    if (row >= 0) return row;
    throw new InputError(
      "invalid-argument",
      `The parcellation has no region with the label ${label}.`,
    );
  }
}

function labelsIn({ data, name }: Volume): number[] {
  const found = new Set<number>();
  // Neighbours mostly share their label, so the set is seldom asked.
  let last = 0;
  for (let i = 0; i < data.length; i++) {
    if (!(data[i] > 0) || data[i] === last) continue;
    last = data[i];
    found.add(last);
  }
  if (found.size <= MAX_REGIONS) return [...found].sort((a, b) => a - b);
  throw new InputError(
    "invalid-parcellation",
    `${name || "The parcellation"} has ${found.size} labels, over the limit of ${MAX_REGIONS}. Is it a map of labels?`,
  );
}

/** Combines the weights of the streamlines between each two labels. */
function* fillMatrix(
  assignments: Uint32Array,
  weights: Float64Array,
  labels: readonly number[],
  statistic: "sum" | "mean",
): Steps<Pick<Connectome, "matrix" | "unassignedCount">> {
  const rows = new Map(labels.map((label, row) => [label, row]));
  const side = labels.length;
  const data = new Float64Array(side * side);
  const counts = new Uint32Array(side * side);
  let unassignedCount = 0;
  const addStreamlines = (start: number, end: number): void => {
    for (let line = start; line < end; line++) {
      const a = rows.get(assignments[2 * line]);
      const b = rows.get(assignments[2 * line + 1]);
      if (a === undefined || b === undefined) {
        unassignedCount++;
        continue;
      }
      data[a * side + b] += weights[line];
      counts[a * side + b]++;
      data[b * side + a] = data[a * side + b];
      counts[b * side + a] = counts[a * side + b];
    }
  };
  yield serialStep("Filling the connectome", weights.length, addStreamlines, STREAMLINES_PER_CHUNK);
  if (statistic === "mean")
    for (let at = 0; at < data.length; at++) if (counts[at] > 0) data[at] /= counts[at];
  return { matrix: { data, shape: [side, side] }, unassignedCount };
}

/**
 * Assigns the ends of streamlines to the regions of a parcellation, and counts them for each pair.
 *
 * @example
 * ```ts
 * const dti = await ax.fitDti(dwi, { mask });
 * const tracts = await ax.track(dti.eigvec1, { anisotropy: dti.fa, count: 500 });
 * const halves = ax.Volume.zeros({ shape: mask.shape, affine: mask.affine });
 * halves.data.fill(1).fill(2, halves.voxelCount >> 1);
 * const connectome = await ax.buildConnectome(tracts, halves);
 * connectome.get(1, 2);
 * ```
 */
export async function buildConnectome(
  tractogram: Tractogram,
  parcellation: Volume,
  options: ConnectomeOptions = {},
): Promise<Connectome> {
  const settings = settle("buildConnectome", CONNECTOME_OPTIONS, options);
  const { statistic } = settings;
  if (statistic === "mean" && !settings.weights)
    warn('statistic: "mean" without weights makes every entry 0 or 1. Give weights.', settings);
  const assignments = await assignEnds(tractogram, parcellation, settings);
  const weights = weightsFor(tractogram, settings.weights);
  const labels = labelsIn(parcellation);
  // This is brief beside the search for the ends, and needs no progress of its own.
  const quiet = { ...settings, onProgress() {} };
  const entries = await runSteps(fillMatrix(assignments, weights, labels, statistic), quiet);
  const names = labels.map((label) => parcellation.labels?.[label] ?? String(label));
  const summed = settings.weights ? "summed weight" : "streamlines";
  const quantity = statistic === "mean" ? "mean weight" : summed;
  return new Connectome({ labels, names, assignments, quantity, ...entries });
}
