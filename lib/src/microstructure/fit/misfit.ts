// How well a fit matches one voxel's data: its mean squared error, R², BIC, and the scatter of its residuals.
import type { Workspace } from "../../parallel/workspace.js";
import { meanMagnitude } from "../../fitting/noise/magnitude.js";
import type { Diagnostic } from "./fit-record.js";
import type { Observations, Observer } from "./observations.js";

/** Float32 leaves a perfect fit with a mean squared error of up to this. */
const ROUNDING = 1e-9;

/** How far a prediction, raised by the noise floor, is from one voxel's data, without those that are missing. */
export class Misfit {
  count: number = 0;
  meanSquaredError: number = NaN;
  r2: number = NaN;
  /** The sum of squares in the scan's units, if the data are single measurements. */
  rawSquares: number = NaN;

  constructor(protected readonly observations: Observations) {}

  /** `predicted` is in the order of the data, unless `slots` gives the place of each datum in it. */
  measure(
    { data, missing, s0, floor }: Observer,
    predicted: Float32Array | Float64Array,
    slots?: Int32Array,
  ): void {
    const { echoOf } = this.observations;
    const isWhole = missing.length === 0;
    const hasOneEcho = s0.length === 1;
    let squares = 0;
    let rawSquares = 0;
    let sum = 0;
    let sumOfSquares = 0;
    for (let i = 0; i < data.length; i++) {
      if (!isWhole && missing.includes(i)) continue;
      const value = data[i];
      let expected = predicted[slots ? slots[i] : i];
      if (floor > 0) {
        const snr = s0[echoOf[i]] / floor;
        expected = meanMagnitude(expected * snr) / snr;
      }
      const residual = value - expected;
      squares += residual * residual;
      if (!hasOneEcho) rawSquares += (residual * s0[echoOf[i]]) ** 2;
      sum += value;
      sumOfSquares += value * value;
    }
    this.count = data.length - missing.length;
    this.meanSquaredError = squares / this.count;
    this.r2 = 1 - squares / (sumOfSquares - (sum * sum) / this.count);
    this.rawSquares = hasOneEcho ? squares * s0[0] * s0[0] : rawSquares;
  }

  /** Whether the last prediction was worse than a constant. A perfect fit is not, though flat data may give it any R². */
  get isWorseThanMean(): boolean {
    return this.r2 < 0 && this.meanSquaredError > ROUNDING;
  }
}

/** The tiles that every fit has beside its parameters. */
export class Diagnostics extends Misfit {
  readonly tiles: Record<Diagnostic, Float32Array>;
  private readonly width: number;

  constructor(observations: Observations, workspace: Workspace) {
    super(observations);
    this.tiles = {
      $status: workspace.tile(1),
      $mse: workspace.tile(1),
      $r2: workspace.tile(1),
      $bic: workspace.tile(1),
      $sigma: workspace.tile(1),
      $s0: workspace.tile(observations.b0s.length),
    };
    this.width = workspace.width;
  }

  /**
   * Writes what `measure` found. `scale` is the fitted S0 over the mean b0, for each echo time or for all. `$sigma` gets the
   * scatter of this voxel's residuals, from which a smooth map is made later.
   */
  write(column: number, { s0 }: Observer, unknowns: number, scale: number | Float64Array): void {
    const { tiles, count } = this;
    for (let echo = 0; echo < s0.length; echo++)
      tiles.$s0[echo * this.width + column] =
        (typeof scale === "number" ? scale : scale[echo]) * s0[echo];
    tiles.$mse[column] = this.meanSquaredError;
    tiles.$r2[column] = this.r2;
    tiles.$bic[column] = count * Math.log(this.meanSquaredError) + unknowns * Math.log(count);
    tiles.$sigma[column] = Math.sqrt(this.rawSquares / (count - unknowns));
  }
}

/** Sets a voxel to 0 in every tile. */
export function eraseColumn(
  tiles: Record<string, Float32Array>,
  column: number,
  width: number,
): void {
  for (const tile of Object.values(tiles))
    for (let at = column; at < tile.length; at += width) tile[at] = 0;
}
