import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { optionSetting } from "../../core/wording.js";
import type { MapSource } from "../../fitting/derived-maps.js";
import type { Prediction } from "../../fitting/fit.js";
import { defineSignalJobs, type ForwardModel } from "../../fitting/forward-model.js";
import { s0For, scaleColumns } from "../../fitting/linear-signal.js";
import { MethodFit, type MethodRecord } from "../../fitting/method-fit.js";
import type { TileSetup } from "../../parallel/tile-job.js";
import type { Volume } from "../../space/volume.js";
import type { FitMethod, LeastSquaresOptions } from "./least-squares-options.js";
import { exponentsOf, type LogLinearModel } from "./log-linear-model.js";

/** Predicts the signal S₀·exp(exponents·θ), from tiles of θ and S₀. */
export const predictDecay: TileSetup<number[][], "predicted"> = (
  exponents,
  [theta, s0],
  workspace,
) => {
  const matrix = workspace.matrix(exponents.flat());
  const predicted = workspace.tile(exponents.length);
  const run = (): void => {
    workspace.multiply(matrix, theta, predicted);
    workspace.kernels.exponentiate(predicted.byteOffset, predicted.length);
    scaleColumns(predicted, s0);
  };
  return { outputs: { predicted }, run };
};

const signalJobs = defineSignalJobs("log-linear-fit", predictDecay);

/** What the ADC and tensor fits have in common. */
export abstract class LogLinearFit<
  Name extends string = string,
  Voxel extends object = object,
> extends MethodFit<Name, Voxel> {
  /** The fitted signal at b = 0, and at the shortest echo time if the scan has several. */
  readonly s0: Volume;
  /** The kind of least squares that was used. */
  readonly method: FitMethod;
  private readonly model: LogLinearModel<string>;

  /** @internal */
  constructor(
    model: LogLinearModel<string>,
    record: MethodRecord,
    derived?: Record<string, MapSource>,
  ) {
    super(record, derived);
    this.model = model;
    this.s0 = this.mapNamed("s0");
    this.method = record.settings.method as FitMethod;
  }

  override toString(): string {
    return super.toString().replace(this.title, `${this.title} (${this.method})`);
  }

  /** @internal */
  override notes(given: LeastSquaresOptions): string[] {
    if (this.method !== "nls" || given.method !== undefined) return [];
    const setting = optionSetting("method", "nls");
    return [
      `The scan is real-valued, so it was fitted with ${setting}, which uses negative samples.`,
    ];
  }

  /** @internal */
  protected override forwardModel(scheme: AcquisitionScheme, s0: Prediction["s0"]): ForwardModel {
    return {
      jobs: signalJobs,
      parameters: exponentsOf(this.model, scheme),
      inputs: [this.record.maps[this.model.theta], s0For(s0, this.s0)],
    };
  }
}
