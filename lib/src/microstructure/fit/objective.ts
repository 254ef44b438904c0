import type { LeastSquaresProblem } from "../../optim/levenberg-marquardt.js";
import type { Kernels } from "../../parallel/kernels.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Evaluator } from "../engine/evaluator.js";
import { magnitudeSlope, meanMagnitude } from "../../fitting/noise/magnitude.js";
import { CELLS, KNEE, ricianTable } from "./rician.js";

/**
 * - `gaussian`: least squares.
 * - `rician`: the likelihood of raw magnitudes.
 * - `expected`: least squares against the expected magnitude, for data that have a floor but less scatter than it implies.
 */
export type Cost = "gaussian" | "rician" | "expected";

/** How far a model is from one voxel's data. */
export class Objective implements LeastSquaresProblem {
  readonly stateLength: number;
  readonly unknowns: number;
  readonly bounded: number;
  readonly products: Float32Array;
  /** The data, in their slots. */
  readonly measured: Float32Array;
  /** What each slot's residual is multiplied by. But for least squares, that is 1/σ of the floor. */
  readonly weights: Float32Array;
  /** Whether a measurement has a weight other than 1. */
  isWeighted: boolean = false;
  kind: Cost = "gaussian";
  /** For expected magnitudes: the weights, times the rate at which each magnitude follows the signal. */
  private readonly gains: Float32Array;
  private table: number = 0;
  private readonly kernels: Kernels;
  readonly addresses: Record<"measured" | "target" | "weights" | "residuals" | "products", number>;

  constructor(
    readonly evaluator: Evaluator,
    private readonly workspace: Workspace,
  ) {
    const { space, rowBytes, address } = evaluator;
    this.stateLength = space.stateLength;
    this.unknowns = space.unknowns;
    this.bounded = space.bounded;
    this.kernels = workspace.kernels;
    this.products = workspace.floats(this.kernels.paddedProductCount(space.unknowns + 1));
    this.measured = workspace.floats(rowBytes / 4);
    this.weights = workspace.floats(rowBytes / 4);
    this.gains = workspace.floats(rowBytes / 4);
    this.addresses = {
      measured: this.measured.byteOffset,
      target: workspace.floats(rowBytes / 4).byteOffset,
      weights: this.weights.byteOffset,
      residuals: address + (1 + space.unknowns) * rowBytes,
      products: this.products.byteOffset,
    };
  }

  cost(state: Float64Array): number {
    this.evaluator.evaluate(state, false);
    return this.compare();
  }

  linearize(state: Float64Array): number {
    const { evaluator, kernels, unknowns, addresses } = this;
    const { address, rowBytes } = evaluator;
    evaluator.evaluate(state, true);
    const cost = this.compare();
    const factors = this.kind === "expected" ? this.gains.byteOffset : addresses.weights;
    if (this.isWeighted) kernels.weighRows(address + rowBytes, factors, unknowns, rowBytes);
    kernels.multiplyRows(address + rowBytes, unknowns + 1, rowBytes, addresses.products);
    return cost;
  }

  move(from: Float64Array, step: Float64Array, to: Float64Array): void {
    this.evaluator.space.move(from, step, to);
  }

  private compare(): number {
    const { kernels, kind } = this;
    if (kind === "expected") return this.compareExpected();
    const { address, rowBytes } = this.evaluator;
    const { measured, target, weights, residuals } = this.addresses;
    if (kind === "gaussian")
      return kernels.takeResiduals(address, measured, weights, residuals, rowBytes);
    this.table ||= this.workspace.matrix(ricianTable()).byteOffset;
    const cost = kernels.ricianCost(
      address,
      measured,
      weights,
      target,
      this.table,
      CELLS,
      KNEE,
      rowBytes,
    );
    kernels.takeResiduals(address, target, weights, residuals, rowBytes);
    return cost;
  }

  private compareExpected(): number {
    const { measured, weights, gains } = this;
    const { rows } = this.evaluator;
    const residuals = (1 + this.unknowns) * measured.length;
    let cost = 0;
    for (let slot = 0; slot < measured.length; slot++) {
      const weight = weights[slot];
      const snr = rows[slot] * weight;
      const residual = weight === 0 ? 0 : measured[slot] * weight - meanMagnitude(snr);
      rows[residuals + slot] = residual;
      gains[slot] = weight * magnitudeSlope(snr);
      cost += residual * residual;
    }
    return cost;
  }
}
