// What a fit minimises in one voxel, for data y, the model's signal E, and a noise floor of σ:
//
//   "gaussian"  Σ (y − E)², which is least squares;
//   "rician"    Σ ((y − E)/σ)² − 2·ln(e⁻ᶻI₀(z)) with z = yE/σ², the likelihood of raw magnitudes;
//   "expected"  Σ ((y − m(E))/σ)², where m is the mean magnitude of an amplitude. It suits denoised
//               magnitudes, which keep their floor but scatter less than it implies.
//
// Each is given to Levenberg–Marquardt as residuals r and a Jacobian J, such that −2·Jᵀr is its gradient.
//
// Priors add their deviance, −2·ln p (priors.ts), times `unit`. The cost over `unit` is then −2 times the logarithm of
// the posterior density, up to a constant.
import type { LeastSquaresProblem } from "../../optim/levenberg-marquardt.js";
import type { Kernels } from "../../parallel/kernels.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Evaluator } from "../engine/evaluator.js";
import { magnitudeSlope, meanMagnitude } from "../../fitting/noise/magnitude.js";
import type { Priors } from "./priors.js";
import { CELLS, KNEE, ricianTable } from "./rician.js";

export type Cost = "gaussian" | "rician" | "expected";

export class Objective implements LeastSquaresProblem {
  readonly stateLength: number;
  readonly unknowns: number;
  readonly bounded: number;
  readonly products: Float32Array;
  /** The data, in their slots. */
  readonly measured: Float32Array;
  readonly measuredAddress: number;
  /** Each slot's residual is multiplied by this: 1 in least squares, otherwise 1/σ, and 0 where there is no datum. */
  readonly weights: Float32Array;
  /** After `setScatter`, it is what the cost rises by as the deviance rises by 1. */
  unit: number = NaN;
  /** Whether any measurement has a weight other than 1. */
  private isWeighted: boolean = false;
  private kind: Cost = "gaussian";
  /** For the cost "expected", it holds the weights times ∂m/∂E, by which the Jacobian is multiplied. */
  private readonly jacobianWeights: Float32Array;
  /** The address of the Rician table, or 0 until it is needed. */
  private table: number = 0;
  private readonly kernels: Kernels;
  private readonly addresses: Record<"target" | "weights" | "residuals" | "products", number>;

  /** `slots` has the place of each measurement in a row. */
  constructor(
    readonly evaluator: Evaluator,
    readonly slots: Int32Array,
    private readonly workspace: Workspace,
    readonly priors?: Priors,
  ) {
    const { space, rowBytes, address } = evaluator;
    const rowLength = rowBytes / 4;
    this.stateLength = space.stateLength;
    this.unknowns = space.unknowns;
    this.bounded = space.bounded;
    this.kernels = workspace.kernels;
    this.products = workspace.floats(this.kernels.paddedProductCount(space.unknowns + 1));
    this.measured = workspace.floats(rowLength);
    this.measuredAddress = this.measured.byteOffset;
    this.weights = workspace.floats(rowLength);
    for (const slot of slots) this.weights[slot] = 1;
    this.jacobianWeights = workspace.floats(rowLength);
    this.addresses = {
      target: workspace.floats(rowLength).byteOffset,
      weights: this.weights.byteOffset,
      // The residuals follow the Jacobian's rows, so that one product of rows gives both JᵀJ and Jᵀr.
      residuals: address + (1 + space.unknowns) * rowBytes,
      products: this.products.byteOffset,
    };
  }

  /** Takes a voxel's data, and the indices of those to leave out. The cost becomes least squares. */
  setData(data: Float64Array, missing: readonly number[]): void {
    const { slots, measured, weights } = this;
    for (let i = 0; i < data.length; i++) measured[slots[i]] = data[i];
    if (this.isWeighted) for (let i = 0; i < slots.length; i++) weights[slots[i]] = 1;
    for (let k = 0; k < missing.length; k++) weights[slots[missing[k]]] = 0;
    this.isWeighted = missing.length > 0;
    this.kind = "gaussian";
  }

  /**
   * After `setData`, weighs the data as priors need: each by its `precisions` entry, which is the σ of a sample over
   * that of the datum. `sigma` is that of a sample, over the first S0.
   */
  setScatter(sigma: number, precisions: Float64Array): void {
    const { slots, weights } = this;
    for (let i = 0; i < slots.length; i++) {
      weights[slots[i]] *= precisions[i];
      if (precisions[i] !== 1) this.isWeighted = true;
    }
    this.unit = sigma * sigma;
  }

  /**
   * After `setData`, changes to a cost that allows for a floor. `sigma` is in the scan's units, so it is divided
   * as each measurement was: by the `s0` of its echo time.
   */
  setNoise(kind: Cost, sigma: number, s0: Float64Array, echoOf: Int32Array): void {
    const { slots, weights } = this;
    for (let i = 0; i < slots.length; i++)
      if (weights[slots[i]] > 0) weights[slots[i]] = s0[echoOf[i]] / sigma;
    this.unit *= (s0[0] / sigma) ** 2;
    this.isWeighted = true;
    this.kind = kind;
  }

  cost(state: Float64Array): number {
    this.evaluator.evaluate(state, false);
    const cost = this.compare();
    return this.priors ? cost + this.unit * this.priors.deviance(state) : cost;
  }

  linearize(state: Float64Array): number {
    const { evaluator, kernels, unknowns, addresses } = this;
    const { address, rowBytes } = evaluator;
    const jacobian = address + rowBytes;
    evaluator.evaluate(state, true);
    const cost = this.compare();
    if (this.kind === "expected")
      kernels.weighRows(jacobian, this.jacobianWeights.byteOffset, unknowns, rowBytes);
    else if (this.isWeighted) kernels.weighRows(jacobian, addresses.weights, unknowns, rowBytes);
    kernels.multiplyRows(jacobian, unknowns + 1, rowBytes, addresses.products);
    return this.priors
      ? cost + this.unit * this.priors.linearize(state, this.unit, this.products)
      : cost;
  }

  move(from: Float64Array, step: Float64Array, to: Float64Array): void {
    this.evaluator.space.move(from, step, to);
  }

  /** Returns the cost of the evaluator's signal, and writes the residuals. */
  private compare(): number {
    const { kernels, kind } = this;
    if (kind === "expected") return this.compareExpected();
    const { address, rowBytes } = this.evaluator;
    const { target, weights, residuals } = this.addresses;
    const measured = this.measuredAddress;
    if (kind === "gaussian")
      return kernels.takeResiduals(address, measured, weights, residuals, rowBytes);
    if (this.table === 0) this.table = this.workspace.matrix(ricianTable()).byteOffset;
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
    // The likelihood has the gradient of least squares against the target that `ricianCost` wrote.
    kernels.takeResiduals(address, target, weights, residuals, rowBytes);
    return cost;
  }

  private compareExpected(): number {
    const { measured, weights, jacobianWeights } = this;
    const { rows } = this.evaluator;
    const residuals = (1 + this.unknowns) * measured.length;
    let cost = 0;
    for (let slot = 0; slot < measured.length; slot++) {
      const weight = weights[slot];
      const snr = rows[slot] * weight;
      const residual = weight === 0 ? 0 : measured[slot] * weight - meanMagnitude(snr);
      rows[residuals + slot] = residual;
      jacobianWeights[slot] = weight * magnitudeSlope(snr);
      cost += residual * residual;
    }
    return cost;
  }
}
