// The results of fitting streamlines to a map or to a scan.
import { checkNumber } from "../../core/checks.js";
import { formatCount, formatNumber, INSPECT } from "../../core/format.js";
import { settle } from "../../core/options/settle.js";
import { runSteps, runStepsHere, type Steps } from "../../parallel/job-steps.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { Tractogram } from "../../space/tractogram.js";
import type { Volume } from "../../space/volume.js";
import type { AssignmentOptions } from "../../tracking/measures/assign-ends.js";
import {
  buildConnectome,
  CONNECTOME_OPTIONS,
  type Connectome,
} from "../../tracking/measures/connectome.js";
import type { Solution } from "../solver/solve.js";

type WeightParts = Pick<StreamlineWeights, "weights" | "solution" | "predicted" | "residual">;

/** The weights of streamlines, and how well they explain the data. As a cell's last value it draws the solver's diagnostics. */
export class StreamlineWeights {
  /** Each streamline has one, in their order. If the data are volume fractions, it is a cross-section in mm², unless `space` was "voxel". */
  readonly weights: Float64Array;
  /** The report of the last solve. */
  readonly solution: Solution;
  /** What the weighted streamlines predict, on the data's grid and in their units. It is 0 where nothing was fitted. */
  readonly predicted: Volume;
  /** The data less the prediction. For a scan, it is the root mean square of that, over the mean b0. */
  readonly residual: Volume;

  /** @internal */
  constructor(parts: WeightParts) {
    this.weights = parts.weights;
    this.solution = parts.solution;
    this.predicted = parts.predicted;
    this.residual = parts.residual;
  }

  /** Says what share of the streamlines have weight, and how the solver ended. */
  toString(): string {
    const { weights, solution } = this;
    const kept = weights.reduce((count, weight) => count + Number(weight !== 0), 0);
    return `${formatNumber((100 * kept) / (weights.length || 1), 3)}% of ${formatCount(weights.length, "streamline")} have weight. ${solution.toString()}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** Streamlines with their weights. As a cell's last value it draws the solver's diagnostics. */
export class TractogramFit extends StreamlineWeights {
  /** All the streamlines, with `weight` among their data. */
  readonly tractogram: Tractogram;

  /** @internal */
  constructor(parts: WeightParts & { tractogram: Tractogram }) {
    super(parts);
    const { weights, tractogram } = parts;
    this.tractogram = tractogram.with({
      streamlineData: { ...tractogram.streamlineData, weight: Float32Array.from(weights) },
    });
  }

  /** Copies the streamlines whose weight is above a threshold. `computeKept` does that without blocking. */
  kept(threshold: number = 0): Tractogram {
    return runStepsHere(this.selectAbove(threshold));
  }

  /** Copies the streamlines whose weight is above a threshold, on all cores. It stops if the signal aborts. */
  async computeKept(threshold: number = 0, options: ParallelOptions = {}): Promise<Tractogram> {
    return runSteps(this.selectAbove(threshold), settle("computeKept", {}, options));
  }

  /** Builds the connectome whose entries are the sums of the weights between each two regions. */
  async connectome(parcellation: Volume, options: AssignmentOptions = {}): Promise<Connectome> {
    // A caller without types may also choose the statistic.
    const { searchRadius, statistic } = CONNECTOME_OPTIONS;
    const settings = settle("connectome", { searchRadius, statistic }, options);
    return buildConnectome(this.tractogram, parcellation, { ...settings, weights: this.weights });
  }

  private selectAbove(threshold: number): Steps<Tractogram> {
    checkNumber("threshold", threshold);
    return this.tractogram.selecting((index) => this.weights[index] > threshold);
  }
}
