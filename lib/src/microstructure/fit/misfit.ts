import type { Workspace } from "../../parallel/workspace.js";
import type { Diagnostic } from "./fit-record.js";
import type { Observations, Observer } from "./observations.js";

/** How far a prediction is from one voxel's data, without those that are missing. */
export class Misfit {
  count: number = 0;
  meanSquaredError: number = NaN;
  r2: number = NaN;
  /** The sum of squares in the scan's units, if the data are single measurements. */
  rawSquares: number = NaN;

  constructor(protected readonly observations: Observations) {}

  /** With `slots`, that is where each datum's prediction is. */
  measure(
    { data, missing, s0 }: Observer,
    predicted: Float32Array | Float64Array,
    slots?: Int32Array,
  ): void {
    const { echoOf } = this.observations;
    const isWhole = missing.length === 0;
    const hasOneEcho = s0.length === 1;
    let squares = 0;
    let rawSquares = 0;
    let sum = 0;
    let energy = 0;
    for (let i = 0; i < data.length; i++) {
      if (!isWhole && missing.includes(i)) continue;
      const value = data[i];
      const residual = value - predicted[slots ? slots[i] : i];
      squares += residual * residual;
      if (!hasOneEcho) rawSquares += (residual * s0[echoOf[i]]) ** 2;
      sum += value;
      energy += value * value;
    }
    this.count = data.length - missing.length;
    this.meanSquaredError = squares / this.count;
    this.r2 = 1 - squares / (energy - (sum * sum) / this.count);
    this.rawSquares = hasOneEcho ? squares * s0[0] * s0[0] : rawSquares;
  }
}

/** The tiles that every fit has beside its parameters. */
export class Diagnostics extends Misfit {
  readonly tiles: Record<Diagnostic, Float32Array>;
  private readonly width: number;

  constructor(observations: Observations, workspace: Workspace) {
    super(observations);
    const [$status, $mse, $r2, $bic, $sigma] = Array.from({ length: 5 }, () => workspace.tile(1));
    this.tiles = { $status, $mse, $r2, $bic, $sigma, $s0: workspace.tile(observations.b0s.length) };
    this.width = workspace.width;
  }

  /** After `measure`: in the scan's units. A few shell means leave too few residuals to tell it by. */
  noise({ scatter }: Observer, unknowns: number): number {
    const freedom = this.observations.meanWeights ? 0 : this.count - unknowns;
    return freedom > 0 ? Math.sqrt(this.rawSquares / freedom) : scatter;
  }

  /** After `measure`. `scale` is the fitted S0 over the mean b0, and `deviance` −2·ln L if the noise is not Gaussian. */
  write(
    column: number,
    { s0 }: Observer,
    unknowns: number,
    scale: number,
    sigma: number,
    deviance?: number,
  ): void {
    const { tiles, count } = this;
    for (let echo = 0; echo < s0.length; echo++)
      tiles.$s0[echo * this.width + column] = scale * s0[echo];
    tiles.$mse[column] = this.meanSquaredError;
    tiles.$r2[column] = this.r2;
    tiles.$bic[column] =
      (deviance ?? count * Math.log(this.meanSquaredError)) + unknowns * Math.log(count);
    tiles.$sigma[column] = sigma;
  }
}

export function eraseColumn(
  tiles: Record<string, Float32Array>,
  column: number,
  width: number,
): void {
  for (const tile of Object.values(tiles))
    for (let at = column; at < tile.length; at += width) tile[at] = 0;
}
