import { numbered } from "../../fitting/declaration.js";
import { harmonicMatrix, orderWithin } from "../../math/harmonics.js";
import { vectorAt } from "../../math/vector.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { PeakProblem } from "./peak-problem.js";
import {
  centroidRefiner,
  harmonicRefiner,
  quadraticRefiner,
  type Refiner,
} from "./peak-refinement.js";

/** An ODF that varies by less than this share of its maximum is round to within rounding, and has no peak. */
const ROUND = 1e-5;
/** These are the rows of the tile that describes each ODF. */
const MINIMUM = 0;
const MAXIMUM = 1;
const MEAN = 2;
const GFA = 3;

/** Finds the peaks and the GFA of a tile of ODFs. */
export class PeakFinder {
  /** The tiles of `peakMaps`. */
  readonly outputs: Record<string, Float32Array>;
  /** Each column's mean amplitude. */
  readonly means: Float32Array;
  private readonly vectors: Float32Array;
  private readonly heights: Float32Array;
  private readonly summary: Float32Array;
  private readonly neighbors: Int32Array;
  private readonly maxima: Int32Array;
  private readonly counts: Int32Array;
  private readonly refine: Refiner;
  private readonly mergingCosine: number;
  private readonly candidate: Float64Array = new Float64Array(4);
  /** The x, y, z and amplitude of a voxel's peaks, highest first. */
  private readonly found: Float64Array;

  /** `values` has a row for each axis. If they come from `coefficients`, those refine the peaks. */
  constructor(
    private readonly problem: PeakProblem,
    private readonly values: Float32Array,
    private readonly workspace: Workspace,
    coefficients?: Float32Array,
  ) {
    const { maxPeaks, neighbors, scale, minPeakSeparation } = problem;
    const { width } = workspace;
    const rowsOf = (tile: Float32Array, first: number, count: number): Float32Array =>
      tile.subarray(first * width, (first + count) * width);
    this.vectors = workspace.tile(3 * maxPeaks);
    this.heights = workspace.tile(maxPeaks);
    this.summary = workspace.tile(4);
    this.means = rowsOf(this.summary, MEAN, 1);
    this.outputs = Object.fromEntries([
      ...numbered("peak", maxPeaks).map(
        (name, k) => [name, rowsOf(this.vectors, 3 * k, 3)] as const,
      ),
      ...numbered("qa", maxPeaks).map((name, k) => [name, rowsOf(this.heights, k, 1)] as const),
      ["gfa", rowsOf(this.summary, GFA, 1)] as const,
    ]);

    const degree = Math.max(...neighbors.map(({ length }) => length));
    this.neighbors = workspace.integers(degree * neighbors.length);
    neighbors.forEach((around, axis) => {
      for (let k = 0; k < degree; k++)
        this.neighbors[axis * degree + k] = 4 * width * (around[k] ?? axis);
    });
    this.maxima = workspace.integers(values.length);
    this.counts = workspace.integers(width);
    this.found = new Float64Array(4 * maxPeaks);

    const rough = (scale === "fraction" ? centroidRefiner : quadraticRefiner)(
      problem,
      values,
      width,
    );
    this.refine = coefficients
      ? harmonicRefiner(rough, orderWithin(coefficients.length / width), coefficients, width)
      : rough;
    // Two vertices that tie, or that lead to one summit, are one peak.
    const spacing = Math.sqrt((2 * Math.PI) / neighbors.length);
    this.mergingCosine = Math.cos(Math.max(1.2 * spacing, (minPeakSeparation * Math.PI) / 180));
  }

  run(columns: number): void {
    const { values, summary, neighbors, maxima, counts } = this;
    const { width, kernels } = this.workspace;
    const rows = values.length / width;
    kernels.describeColumns(values.byteOffset, summary.byteOffset, rows, width);
    kernels.localMaxima(
      values.byteOffset,
      neighbors.byteOffset,
      maxima.byteOffset,
      counts.byteOffset,
      neighbors.length / rows,
      rows,
      width,
    );
    this.vectors.fill(0);
    this.heights.fill(0);
    for (let column = 0; column < columns; column++) {
      const floor = Math.max(0, summary[MINIMUM * width + column]);
      const top = summary[MAXIMUM * width + column];
      const total = this.problem.scale === "fraction" ? rows * this.means[column] : 1;
      if (!(top - floor > ROUND * top)) continue;
      this.store(column, this.select(column, floor, total), floor, total);
    }
  }

  /** Refines a column's maxima from the highest down, into `found`. Returns how many are kept. */
  private select(column: number, floor: number, total: number): number {
    const { candidate, found } = this;
    const { maxPeaks, peakThreshold, minPeakAmplitude } = this.problem;
    let kept = 0;
    while (kept < maxPeaks && this.counts[column] > 0) {
      this.refine(this.takeHighest(column), column, candidate);
      const highest = kept > 0 ? found[3] : candidate[3];
      const least = floor + (peakThreshold / total) * (highest - floor);
      if (candidate[3] < least * (1 - 1e-12) || candidate[3] < minPeakAmplitude) break;
      if (this.isNear(kept)) continue;
      let place = kept++;
      for (; place > 0 && found[4 * place - 1] < candidate[3]; place--)
        for (let k = 0; k < 4; k++) found[4 * place + k] = found[4 * place - 4 + k];
      for (let k = 0; k < 4; k++) found[4 * place + k] = candidate[k];
    }
    return kept;
  }

  private takeHighest(column: number): number {
    const { maxima, values } = this;
    const { width } = this.workspace;
    const first = column * this.problem.neighbors.length;
    const last = first + --this.counts[column];
    let best = last;
    let height = values[maxima[last] * width + column];
    for (let at = first; at < last; at++) {
      const value = values[maxima[at] * width + column];
      if (value <= height) continue;
      height = value;
      best = at;
    }
    const vertex = maxima[best];
    maxima[best] = maxima[last];
    return vertex;
  }

  private isNear(kept: number): boolean {
    const { candidate, found } = this;
    for (let at = 0; at < 4 * kept; at += 4) {
      const cosine =
        candidate[0] * found[at] + candidate[1] * found[at + 1] + candidate[2] * found[at + 2];
      if (Math.abs(cosine) > this.mergingCosine) return true;
    }
    return false;
  }

  private store(column: number, kept: number, floor: number, total: number): void {
    const { found, vectors, heights } = this;
    const { width } = this.workspace;
    const { scale } = this.problem;
    let sum = 0;
    for (let k = 0; k < kept; k++) sum += found[4 * k + 3];
    for (let k = 0; k < kept; k++) {
      const amplitude = found[4 * k + 3];
      const length =
        scale === "qa" ? 1 : scale === "fraction" ? (total * amplitude) / sum : amplitude;
      for (let axis = 0; axis < 3; axis++)
        vectors[(3 * k + axis) * width + column] = length * found[4 * k + axis];
      heights[k * width + column] = amplitude - floor;
    }
  }
}

/** A finder for a tile of coefficients, which samples them first. */
export function harmonicPeakFinder(
  problem: PeakProblem,
  coefficients: Float32Array,
  workspace: Workspace,
): Pick<PeakFinder, "outputs" | "run"> {
  const axes = problem.neighbors.map((_, axis) => vectorAt(problem.axes, axis));
  const basis = workspace.matrix(
    harmonicMatrix(axes, orderWithin(coefficients.length / workspace.width)).flat(),
  );
  const values = workspace.tile(axes.length);
  const finder = new PeakFinder(problem, values, workspace, coefficients);
  return {
    outputs: finder.outputs,
    run(columns) {
      workspace.multiply(basis, coefficients, values);
      finder.run(columns);
    },
  };
}
