// Least squares on the signal itself, which needs no logarithm and so can use negative samples.
import type { Workspace } from "../../parallel/workspace.js";
import { FitStatus } from "../../fitting/status.js";

/** Tissue takes three or four. Voxels of pure noise have no minimum, and stop here. */
const MAX_STEPS = 12;
/** A relative fall in the squared error below this is float32 rounding. */
const TOLERANCE = 1e-5;

/** The parts of a log-linear solver that the refinement works with. */
export interface LinearizedTiles {
  signal: Float32Array;
  /** Each voxel's largest sample, to which its predictions are relative. */
  peaks: Float32Array;
  coefficients: Float32Array;
  status: Float32Array;
  residuals: Float32Array;
  weights: Float32Array;
  /** Fills `residuals` with the logarithm of the predicted signal. */
  predictLogs(): void;
  /** Finds the steps from the weights and the weighted residuals. */
  solveSteps(): void;
  /** Whether a voxel's step could be solved for. */
  hasStep(column: number): boolean;
  /** Adds a voxel's step to its coefficients, and holds them to any constraints. */
  takeStep(column: number): void;
}

/** Gauss–Newton steps from the log-linear estimate. A step that raises the error is halved. */
export class SignalRefinement {
  private readonly best: Float32Array;
  private readonly leastError: Float64Array;
  private readonly state: ("stepping" | "halving" | "done")[] = [];

  constructor(
    private readonly tiles: LinearizedTiles,
    private readonly workspace: Workspace,
  ) {
    this.best = new Float32Array(tiles.coefficients.length);
    this.leastError = new Float64Array(workspace.width);
  }

  run(count: number): void {
    const { tiles, state, best } = this;
    const { coefficients, residuals, status } = tiles;
    const { kernels, width } = this.workspace;
    best.set(coefficients);
    this.leastError.fill(Infinity);
    state.length = count;
    for (let column = 0; column < count; column++)
      state[column] = status[column] < FitStatus.tooFewSamples ? "stepping" : "done";

    for (let round = 0; round < MAX_STEPS && state.some((each) => each !== "done"); round++) {
      tiles.predictLogs();
      kernels.exponentiate(residuals.byteOffset, residuals.length);
      for (let column = 0; column < count; column++)
        if (state[column] !== "done") this.appraise(column);
      tiles.solveSteps();
      for (let column = 0; column < count; column++) {
        if (state[column] === "stepping" && !tiles.hasStep(column)) state[column] = "done";
        if (state[column] === "stepping") tiles.takeStep(column);
        if (state[column] !== "halving") continue;
        for (let at = column; at < best.length; at += width)
          coefficients[at] = (coefficients[at] + best[at]) / 2;
      }
    }
    coefficients.set(best);
  }

  /** Turns a voxel's predictions into its weights and weighted residuals, and decides on its next move. */
  private appraise(column: number): void {
    const { signal, peaks, residuals, weights, coefficients, status } = this.tiles;
    const { width } = this.workspace;
    const scale = 1 / peaks[column];
    let error = 0;
    let isWhole = true;
    for (let at = column; at < signal.length; at += width) {
      const isUsable = Number.isFinite(signal[at]);
      const predicted = isUsable ? residuals[at] : 0;
      const residual = isUsable ? scale * signal[at] - predicted : 0;
      isWhole &&= isUsable;
      error += residual * residual;
      weights[at] = predicted * predicted;
      residuals[at] = predicted * residual;
    }
    status[column] = isWhole ? FitStatus.ok : FitStatus.samplesDropped;
    const before = this.leastError[column];
    if (error < before) {
      this.leastError[column] = error;
      for (let at = column; at < coefficients.length; at += width) this.best[at] = coefficients[at];
    }
    if (Math.abs(before - error) <= TOLERANCE * error) this.state[column] = "done";
    else this.state[column] = error < before ? "stepping" : "halving";
  }
}
