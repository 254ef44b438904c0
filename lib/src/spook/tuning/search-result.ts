import { formatNumber, INSPECT } from "../../core/format.js";
import { rangeOf } from "../../math/arrays.js";
import type { DoubleArray } from "../../math/matrices.js";
import type { Lambdas } from "../problem/lambdas.js";
import type { SpookSolution } from "../solution.js";

/** The result of `XValidation.search`. As a cell's last value it draws the residuals over the grid. */
export class XValidationSearch {
  /** The weights of the sparsity term that were tried. */
  readonly lsparse: readonly number[];
  /** The weights of smoothness that were tried, each with a number for every axis. */
  readonly lsmooth: readonly (readonly number[])[];
  /** The root mean square of the folds' residuals, with a row for each `lsmooth` and a column for each `lsparse`. */
  readonly residuals: DoubleArray;
  /** The weights with the least residual. */
  readonly best: Lambdas;
  /** The solution of all the shots at the best weights, if the folds were made from shots. */
  readonly solution: SpookSolution | undefined;

  /** @internal */
  constructor(
    parts: Pick<XValidationSearch, "lsparse" | "lsmooth" | "residuals" | "best" | "solution">,
  ) {
    this.lsparse = parts.lsparse;
    this.lsmooth = parts.lsmooth;
    this.residuals = parts.residuals;
    this.best = parts.best;
    this.solution = parts.solution;
  }

  /** The best weights and their residual, on one line. */
  toString(): string {
    const { best, residuals } = this;
    const lsmooth = best.lsmooth.map((value) => formatNumber(value)).join(", ");
    const least = formatNumber(rangeOf(residuals.data).min, 7);
    return `The best of ${residuals.data.length}: lsparse ${formatNumber(best.lsparse)}, lsmooth ${lsmooth}, with a residual of ${least}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}
