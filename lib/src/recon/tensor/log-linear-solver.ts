import { spansDecay } from "../../fitting/spans-decay.js";
import { FitStatus } from "../../fitting/status.js";
import { solvePositiveDefinite } from "../../math/cholesky.js";
import type { Rows } from "../../math/dense.js";
import { ConstraintOutcome } from "../../parallel/simd-records.js";
import type { Workspace } from "../../parallel/workspace.js";
import { constrainer } from "./constrained-fit.js";
import { SignalRefinement } from "./signal-refinement.js";

/** ln S = X·β, whose last unknown is ln S₀. */
export interface LogLinearProblem {
  bValues: Float64Array;
  /** X: a row for each measurement. */
  design: Float64Array;
  /** The pseudo-inverse of X: a row for each unknown. */
  inverse: Float64Array;
  /** Follow the ordinary fit with one weighted by its squared prediction (Veraart et al. 2013). */
  weighted: boolean;
  /** Follow that with least squares on the signal itself. */
  nonlinear: boolean;
  /** ln S is a parabola in b, so that a voxel needs usable samples at three b-values. */
  isCurved?: boolean;
  /** The columns are nearly orthogonal, so that a small pivot means that the usable samples are too few. */
  isOrthogonal?: boolean;
  /** The rows of a matrix C. The fit is then the best with C·β ≥ 0. */
  constraints?: Rows;
}

/** A float32 step loses about 1e-7/pivot of itself; below this pivot it is redone in float64. */
const MIN_PIVOT = 1e-3;
/** The greatest ln S₀, relative to the voxel's largest sample. */
const MAX_LOG_S0 = 80;
const LARGEST_FLOAT32 = 3.4e38;

/**
 * Least squares for a tile of voxels. Every solve is a correction to the estimate so far,
 * β += (XᵀWX)⁻¹·XᵀW·(ln S − Xβ), which keeps float32 normal equations accurate.
 */
export class LogLinearSolver {
  /** A row for each unknown. The last is S₀ itself once `solve` returns. Zero for a failed voxel. */
  readonly coefficients: Float32Array;
  readonly status: Float32Array;
  /** A `ConstraintOutcome` for each voxel. */
  readonly outcomes: Float32Array;
  private readonly problem: LogLinearProblem;
  private readonly workspace: Workspace;
  private readonly samples: number;
  private readonly unknowns: number;
  /** The indices of the measurements, by ascending b. */
  private readonly byBValue: number[];
  private readonly matrices: Record<"design" | "inverse" | "transposed" | "products", Float32Array>;
  private readonly tiles: Record<
    "signal" | "logs" | "residuals" | "weights" | "normal" | "step" | "pivots" | "peaks",
    Float32Array
  >;
  private readonly counts: Int32Array;
  private readonly constrain: ((column: number) => number) | undefined;
  private readonly refinement: SignalRefinement | undefined;

  constructor(problem: LogLinearProblem, signal: Float32Array, workspace: Workspace) {
    const samples = problem.bValues.length;
    const unknowns = problem.design.length / samples;
    const columns = Array.from({ length: unknowns }, (_, j) =>
      Array.from({ length: samples }, (_, i) => problem.design[i * unknowns + j]),
    );
    // Row (j, k) holds XᵢⱼXᵢₖ, so that its product with the weights is an entry of XᵀWX.
    const products = columns.flatMap((left, j) =>
      columns.slice(0, j + 1).map((right) => left.map((value, i) => value * right[i])),
    );
    const counts = workspace.tile(1);
    this.problem = problem;
    this.workspace = workspace;
    this.samples = samples;
    this.unknowns = unknowns;
    this.byBValue = [...problem.bValues.keys()].sort(
      (i, j) => problem.bValues[i] - problem.bValues[j],
    );
    this.coefficients = workspace.tile(unknowns);
    this.status = workspace.tile(1);
    this.outcomes = workspace.tile(1);
    this.counts = new Int32Array(counts.buffer, counts.byteOffset, counts.length);
    this.matrices = {
      design: workspace.matrix(problem.design),
      inverse: workspace.matrix(problem.inverse),
      transposed: workspace.matrix(columns.flat()),
      products: workspace.matrix(products.flat()),
    };
    this.tiles = {
      signal,
      logs: workspace.tile(samples),
      residuals: workspace.tile(samples),
      weights: workspace.tile(samples),
      normal: workspace.tile(products.length),
      step: workspace.tile(unknowns),
      pivots: workspace.tile(1),
      peaks: workspace.tile(1),
    };
    this.constrain =
      problem.constraints &&
      constrainer(problem.constraints, this.coefficients, this.tiles.normal, workspace);
    const linearized = {
      ...this.tiles,
      coefficients: this.coefficients,
      status: this.status,
      predictLogs: () => this.predictLogs(),
      solveSteps: () => this.solveSteps(),
      hasStep: (column: number) => this.hasStep(column),
      takeStep: (column: number) => this.takeStep(column),
    };
    this.refinement = problem.nonlinear ? new SignalRefinement(linearized, workspace) : undefined;
  }

  solve(count: number): void {
    const { workspace, tiles, coefficients, status } = this;
    const { kernels, width } = workspace;
    const [signal, peaks] = [tiles.signal.byteOffset, tiles.peaks.byteOffset];
    kernels.surveySamples(signal, peaks, this.counts.byteOffset, this.samples, width);
    kernels.logSamples(signal, peaks, tiles.logs.byteOffset, this.samples, width);
    workspace.multiply(this.matrices.inverse, tiles.logs, coefficients);

    let anyDropped = false;
    for (let column = 0; column < count; column++) {
      status[column] = this.classify(column);
      anyDropped ||= status[column] === FitStatus.samplesDropped;
    }
    if (anyDropped) this.correct(count, "dropped");
    if (this.problem.weighted) this.correct(count, "weighted");
    else if (this.constrain) this.correct(count, "ordinary");
    this.refinement?.run(count);

    const s0 = coefficients.subarray((this.unknowns - 1) * width);
    for (let column = 0; column < count; column++) {
      // Beyond this the samples are not a decay at all, and the exponential would overflow.
      if (status[column] < FitStatus.tooFewSamples && !(Math.abs(s0[column]) < MAX_LOG_S0))
        status[column] = FitStatus.tooFewSamples;
    }
    kernels.exponentiate(s0.byteOffset, width);
    for (let column = 0; column < count; column++) {
      s0[column] = Math.min(s0[column] * tiles.peaks[column], LARGEST_FLOAT32);
      if (status[column] < FitStatus.tooFewSamples) continue;
      for (let at = column; at < coefficients.length; at += width) coefficients[at] = 0;
      this.outcomes[column] = ConstraintOutcome.met;
    }
  }

  private classify(column: number): FitStatus {
    const usableCount = this.counts[column];
    if (usableCount === this.samples) return FitStatus.ok;
    if (usableCount === 0) return FitStatus.noSignal;
    if (usableCount < this.unknowns) return FitStatus.tooFewSamples;
    const { bValues, isCurved } = this.problem;
    const { width } = this.workspace;
    let levels = 0;
    let level = -Infinity;
    for (const i of this.byBValue) {
      const sample = this.tiles.signal[i * width + column];
      if (!(sample > 0 && sample < Infinity && spansDecay(level, bValues[i]))) continue;
      level = bValues[i];
      if (++levels === (isCurved ? 3 : 2)) return FitStatus.samplesDropped;
    }
    return FitStatus.tooFewSamples;
  }

  /**
   * The step "dropped" completes the ordinary fit of the voxels with dropped samples. The others are the last
   * linear step of every fitted voxel, and so are held to any constraints.
   */
  private correct(count: number, kind: "dropped" | "ordinary" | "weighted"): void {
    const { status } = this;
    const { signal, logs, residuals, weights, pivots } = this.tiles;
    const { kernels } = this.workspace;
    // Float64 could solve such a voxel, but its estimate would be noise.
    const refusesSmallPivots = kind === "dropped" && this.problem.isOrthogonal;
    this.predictLogs();
    kernels.weighResiduals(
      signal.byteOffset,
      logs.byteOffset,
      residuals.byteOffset,
      weights.byteOffset,
      logs.length,
      kind === "weighted",
    );
    this.solveSteps();
    for (let column = 0; column < count; column++) {
      const needed = status[column] === FitStatus.samplesDropped;
      if (!needed && (kind === "dropped" || status[column] !== FitStatus.ok)) continue;
      const isSolved = refusesSmallPivots ? pivots[column] > MIN_PIVOT : this.hasStep(column);
      if (!isSolved) status[column] = FitStatus.tooFewSamples;
      else if (kind === "dropped") this.addStep(column);
      else this.takeStep(column);
    }
  }

  private addStep(column: number): void {
    const { coefficients } = this;
    const { step } = this.tiles;
    const { width } = this.workspace;
    for (let at = column; at < step.length; at += width) coefficients[at] += step[at];
  }

  private takeStep(column: number): void {
    this.addStep(column);
    if (this.constrain) this.outcomes[column] = this.constrain(column);
  }

  private predictLogs(): void {
    this.workspace.multiply(this.matrices.design, this.coefficients, this.tiles.residuals);
  }

  private solveSteps(): void {
    const { workspace, matrices } = this;
    const { residuals, weights, normal, step, pivots } = this.tiles;
    workspace.multiply(matrices.products, weights, normal);
    workspace.multiply(matrices.transposed, residuals, step);
    workspace.kernels.solveSymmetric(
      normal.byteOffset,
      step.byteOffset,
      pivots.byteOffset,
      this.unknowns,
      workspace.width,
    );
  }

  private hasStep(column: number): boolean {
    return this.tiles.pivots[column] > MIN_PIVOT || this.redoStepInDoubles(column);
  }

  private redoStepInDoubles(column: number): boolean {
    const { unknowns, tiles } = this;
    const { design } = this.problem;
    const { width } = this.workspace;
    const normal = new Float64Array(tiles.normal.length / width);
    const step = new Float64Array(unknowns);
    for (let at = column, row = 0; row < design.length; at += width, row += unknowns) {
      for (let j = 0, entry = 0; j < unknowns; j++) {
        step[j] += design[row + j] * tiles.residuals[at];
        const weighted = design[row + j] * tiles.weights[at];
        for (let k = 0; k <= j; k++) normal[entry++] += weighted * design[row + k];
      }
    }
    if (!solvePositiveDefinite(normal, step)) return false;
    step.forEach((value, j) => (tiles.step[j * width + column] = value));
    // The constraints need the factor too, with its diagonal inverted as the SIMD routine has it.
    for (let j = 0; j < unknowns; j++) {
      const diagonal = (j * (j + 3)) / 2;
      normal[diagonal] = 1 / normal[diagonal];
    }
    normal.forEach((value, entry) => (tiles.normal[entry * width + column] = value));
    return true;
  }
}
