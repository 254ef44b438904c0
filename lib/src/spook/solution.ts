import { formatCount, formatNumber } from "../core/format.js";
import type { DoubleArray } from "../math/matrices.js";
import { SolverReport } from "../optim/solver-report.js";
import type { Run } from "./methods/run-log.js";
import type { Lambdas } from "./problem/lambdas.js";

/** The result of a regression. As a cell's last value it draws X, and `viewSolver` draws how it was reached. */
export class SpookSolution extends SolverReport {
  /** The solution X, which is `x` with its shape: Nw×Ng, or Nw×Nt×Ng. */
  readonly array: DoubleArray;
  /** The normalised solution Y = s·X, on which the penalties act. */
  readonly scaled: DoubleArray;
  /** The largest violation of the optimality conditions, over the largest entry of AᵀBG. */
  readonly optimality: number;
  /** The weight that the sparsity term had. */
  readonly lsparse: number;
  /** The weights that smoothness had along w, along b and, with delays, along t. */
  readonly lsmooth: readonly number[];

  /** @internal */
  constructor(
    run: Run,
    shape: readonly number[],
    scale: number,
    lambdas: Lambdas,
    tolerance: number,
  ) {
    const converged = run.optimality <= tolerance;
    const measure = `the optimality conditions hold to ${formatNumber(run.optimality, 2)}`;
    const message = converged
      ? `Converged: ${measure}.`
      : `Not converged: after ${formatCount(run.iterations, "iteration")}, ${measure}, and not to ${tolerance}.`;
    super({ ...run, x: run.y.map((value) => value / scale), converged, message });
    this.array = { data: this.x, shape };
    this.scaled = { data: run.y, shape };
    this.optimality = run.optimality;
    this.lsparse = lambdas.lsparse;
    this.lsmooth = lambdas.lsmooth;
  }
}
