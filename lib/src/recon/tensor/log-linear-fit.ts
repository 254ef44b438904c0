import { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkInstance } from "../../core/checks.js";
import { INSPECT } from "../../core/format.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob } from "../../parallel/tile-job.js";
import type { Workspace } from "../../parallel/workspace.js";
import { checkSameGrid } from "../../space/grid.js";
import { mapTiles } from "../../space/map-tiles.js";
import { positiveIndices } from "../../space/mask.js";
import type { Volume } from "../../space/volume.js";
import { atOneEchoTime } from "../../fitting/echo-times.js";
import {
  exponentsOf,
  type FitMethod,
  type FitRecord,
  type LogLinearModel,
} from "./log-linear-model.js";
import { describeStatuses, type StatusCounts } from "../../fitting/status.js";

/** The tile S₀·exp(exponents·θ), and the function that fills it. */
function predictor(
  exponents: number[][],
  [theta, s0]: Float32Array[],
  workspace: Workspace,
): [Float32Array, () => void] {
  const matrix = workspace.matrix(exponents.flat());
  const signal = workspace.tile(exponents.length);
  const predict = (): void => {
    workspace.multiply(matrix, theta, signal);
    workspace.kernels.exponentiate(signal.byteOffset, signal.length);
    for (let row = 0; row < signal.length; row += s0.length) {
      for (let column = 0; column < s0.length; column++) signal[row + column] *= s0[column];
    }
  };
  return [signal, predict];
}

const predictJob = defineTileJob<number[][], "predicted">("log-linear-fit/predict", (...setup) => {
  const [predicted, run] = predictor(...setup);
  return { outputs: { predicted }, run };
});

const residualJob = defineTileJob<number[][], "residuals" | "rmse">(
  "log-linear-fit/residuals",
  (exponents, inputs, workspace) => {
    const [residuals, predict] = predictor(exponents, inputs, workspace);
    const measured = inputs[2];
    const rmse = workspace.tile(1);
    const run = (voxels: Uint32Array): void => {
      predict();
      for (let column = 0; column < voxels.length; column++) {
        let sum = 0;
        let count = 0;
        for (let at = column; at < residuals.length; at += workspace.width) {
          residuals[at] = measured[at] - residuals[at];
          if (!isFinite(residuals[at])) continue;
          sum += residuals[at] ** 2;
          count++;
        }
        rmse[column] = Math.sqrt(sum / count);
      }
    };
    return { outputs: { residuals, rmse }, run };
  },
);

/** What the ADC and tensor fits have in common. */
export abstract class LogLinearFit {
  /** The fitted signal at b = 0, and at the shortest echo time if the scan has several. */
  readonly s0: Volume;
  /** A `FitStatus` for each voxel. */
  readonly status: Volume;
  readonly statusCounts: StatusCounts;
  readonly scheme: AcquisitionScheme;
  readonly method: FitMethod;
  private readonly model: Pick<LogLinearModel<string>, "name" | "exponent">;
  private readonly theta: Volume;

  /** @internal */
  constructor(
    model: Pick<LogLinearModel<string>, "name" | "exponent">,
    maps: Record<"theta" | "s0" | "status", Volume>,
    record: FitRecord,
  ) {
    this.model = model;
    this.theta = maps.theta;
    this.s0 = maps.s0;
    this.status = maps.status;
    this.statusCounts = record.statusCounts;
    this.scheme = record.scheme;
    this.method = record.method;
  }

  /** Every map, by name. */
  abstract get maps(): Readonly<Record<string, Volume>>;

  /** The signal that the fit gives on a scheme: its own unless told. */
  async predict(
    scheme: AcquisitionScheme = this.scheme,
    options: ParallelOptions = {},
  ): Promise<Dwi> {
    const plan = {
      ...this.planOn(scheme, "Predicting the signal"),
      inputs: [this.theta, this.s0],
      outputs: { predicted: { frames: scheme.length } },
    };
    return new Dwi((await mapTiles(predictJob, plan, options)).predicted, scheme);
  }

  /** Measured minus predicted signal, in the voxels that were fitted. */
  async residuals(dwi: Dwi, options: ParallelOptions = {}): Promise<Dwi> {
    return new Dwi(await this.compare(dwi, "residuals", options), dwi.scheme);
  }

  /** The root mean square of each voxel's finite residuals. */
  rmse(dwi: Dwi, options: ParallelOptions = {}): Promise<Volume> {
    return this.compare(dwi, "rmse", options);
  }

  toString(): string {
    const fitted = `${this.model.name} (${this.method}) of ${describeStatuses(this.statusCounts)}`;
    return `${fitted}\nMaps: ${Object.keys(this.maps).join(", ")}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  private planOn(
    scheme: AcquisitionScheme,
    label: string,
  ): { label: string; parameters: number[][]; grid: Volume; voxels: Uint32Array } {
    const parameters = exponentsOf(this.model, scheme);
    return { label, parameters, grid: this.s0, voxels: positiveIndices(this.s0.data) };
  }

  private async compare(
    dwi: Dwi,
    output: "residuals" | "rmse",
    options: ParallelOptions,
  ): Promise<Volume> {
    checkInstance("dwi", dwi, Dwi);
    checkSameGrid("The scan", dwi, "the fit", this.s0);
    const spec = output === "residuals" ? { frames: dwi.frameCount } : {};
    const common = this.planOn(dwi.scheme, "Computing residuals");
    const plan = {
      ...common,
      inputs: [this.theta, this.s0, await atOneEchoTime(dwi, common.voxels, options)],
      outputs: { [output]: spec } as Record<typeof output, typeof spec>,
    };
    return (await mapTiles(residualJob, plan, options))[output];
  }
}
