import { checkChoice } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, INSPECT } from "../../core/format.js";
import { warn } from "../../core/task.js";
import type { NdArray } from "../../math/arrays.js";
import type { Tractogram } from "../../space/tractogram.js";
import type { Volume } from "../../space/volume.js";
import { assignEnds, type AssignmentOptions } from "./assign-ends.js";
import { weightsFor } from "./weights.js";

export interface ConnectomeOptions extends AssignmentOptions {
  /** One for each streamline: filtering weights, lengths, or the means of `sampleTractogram`. Default: 1. */
  weights?: ArrayLike<number>;
  /** How the weights of the streamlines between two regions combine. Default: "sum". */
  statistic?: "sum" | "mean";
}

const MAX_REGIONS = 10_000;

/** How strongly each pair of regions is joined. */
export class Connectome {
  /** The label of each row and column: those that the parcellation holds, ascending. */
  readonly labels: readonly number[];
  /** From the parcellation's `labels`, else the numbers. */
  readonly names: readonly string[];
  /** Symmetric, in float64. The diagonal has the streamlines that return to their region. */
  readonly matrix: NdArray;
  /** The labels at the two ends of each streamline, as `assignEnds` gives them. */
  readonly assignments: Uint32Array;
  /** The streamlines with an end in no region. */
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

  /** The entry of two labels. */
  get(first: number, second: number): number {
    return this.matrix.data[this.rowOf(first) * this.labels.length + this.rowOf(second)];
  }

  /** The indices of the streamlines that join two labels, for `tractogram.select`. */
  streamlinesBetween(first: number, second: number): Uint32Array {
    for (const label of [first, second]) this.rowOf(label);
    const { assignments: ends } = this;
    const joins = (line: number, a: number, b: number): boolean =>
      ends[2 * line] === a && ends[2 * line + 1] === b;
    const all = new Uint32Array(ends.length / 2).map((_, line) => line);
    return all.filter((line) => joins(line, first, second) || joins(line, second, first));
  }

  toString(): string {
    const total = this.assignments.length / 2;
    return `Connectome of ${formatCount(this.labels.length, "region")}, from ${formatCount(total - this.unassignedCount, "streamline")}; ${formatCount(this.unassignedCount, "other")} had an end in no region`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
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
  for (let i = 0, last = 0; i < data.length; i++)
    if (data[i] > 0 && data[i] !== last) found.add((last = data[i]));
  if (found.size <= MAX_REGIONS) return [...found].sort((a, b) => a - b);
  throw new InputError(
    "invalid-parcellation",
    `${name || "The parcellation"} has ${found.size} labels, over the limit of ${MAX_REGIONS}. Is it a map of labels?`,
  );
}

/** Assigns the ends of streamlines to the regions of a parcellation, and counts them for each pair. */
export async function buildConnectome(
  tractogram: Tractogram,
  parcellation: Volume,
  options: ConnectomeOptions = {},
): Promise<Connectome> {
  const statistic = checkChoice("statistic", options.statistic ?? "sum", ["sum", "mean"]);
  if (statistic === "mean" && !options.weights)
    warn('statistic: "mean" without weights makes every entry 0 or 1. Give weights.', options);
  const assignments = await assignEnds(tractogram, parcellation, options);
  const weights = weightsFor(tractogram, options.weights);
  const labels = labelsIn(parcellation);
  const rows = new Map(labels.map((label, row) => [label, row]));
  const side = labels.length;
  const [data, counts] = [new Float64Array(side * side), new Uint32Array(side * side)];
  let unassignedCount = 0;
  weights.forEach((weight, line) => {
    const [a, b] = [rows.get(assignments[2 * line]), rows.get(assignments[2 * line + 1])];
    if (a === undefined || b === undefined) return void unassignedCount++;
    data[a * side + b] = data[b * side + a] += weight;
    counts[a * side + b] = ++counts[b * side + a];
  });
  if (statistic === "mean") counts.forEach((count, at) => count > 0 && (data[at] /= count));
  const names = labels.map((label) => parcellation.labels?.[label] ?? String(label));
  const quantity =
    statistic === "mean" ? "mean weight" : options.weights ? "summed weight" : "streamlines";
  return new Connectome({
    labels,
    names,
    matrix: { data, shape: [side, side] },
    assignments,
    unassignedCount,
    quantity,
  });
}
