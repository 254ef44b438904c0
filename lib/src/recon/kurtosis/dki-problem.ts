// Poses the least squares of a kurtosis fit, or refuses a scheme that cannot determine it.
import { bRange, type AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { measurementsOf } from "../../fitting/scheme-needs.js";
import { spansDecay } from "../../fitting/spans-decay.js";
import { algebra, gramMatrix, multiply, pseudoInverse, type Rows } from "../../math/dense.js";
import { exponentsOf, MAX_CONDITION } from "../tensor/log-linear-model.js";
import type { LogLinearProblem } from "../tensor/log-linear-solver.js";
import { plausibilityConstraints } from "./kurtosis-constraints.js";
import { KURTOSIS_COMPONENTS, KURTOSIS_EXPONENTS, kurtosisTerms } from "./kurtosis-tensor.js";

/** The solver's unknowns are combinations of those of the model, on which float32 loses little. */
export interface KurtosisProblem extends LogLinearProblem {
  /** The matrix from the solver's first 21 unknowns to the components of D and V. */
  basis: Rows;
  highestB: number;
}

export const DKI_NEEDS =
  "three distinct b-values, such as 0, 1000 and 2000 s/mm², and at least 15 directions that do not lie on one plane or cone";

/** By the highest b of a usual kurtosis scan, ln S has fallen by about this much. */
const USUAL_DECAY = 1.5;

/** The b0s are raised to their threshold, so that b = 0 and b = 5 do not pass for two b-values. */
function levelsOf({ bValues, b0Threshold }: AcquisitionScheme): Float64Array {
  return bValues.map((b) => Math.max(b, b0Threshold));
}

/** Whether some b-value lies well between the lowest and the highest. */
export function hasThreeBValues(scheme: AcquisitionScheme): boolean {
  const levels = levelsOf(scheme).sort();
  return levels.some((b) => spansDecay(levels[0], b) && spansDecay(b, levels[levels.length - 1]));
}

/** The exponents with b in units of the highest, so that all columns are of one size. */
function scaledExponents(scheme: AcquisitionScheme): number[][] {
  const [, highest] = bRange(scheme);
  return Array.from(scheme.bValues, (b, i) =>
    KURTOSIS_EXPONENTS.exponent(b / highest, scheme.direction(i)),
  );
}

function withIntercept(rows: Rows, value: number): number[][] {
  return rows.map((row) => [...row, value]);
}

/** It is infinite if there are fewer rows than columns. */
function conditionOf(rows: Rows): number {
  return rows.length < rows[0].length ? Infinity : pseudoInverse(rows).condition;
}

/** The condition number of the design, which says how much the fit magnifies noise. */
export function designCondition(scheme: AcquisitionScheme): number {
  return conditionOf(withIntercept(scaledExponents(scheme), 1));
}

function checkScheme(scheme: AcquisitionScheme): void {
  if (!hasThreeBValues(scheme)) {
    throw new InputError(
      "single-b-value",
      `DKI needs three distinct b-values to tell kurtosis from diffusivity, such as 0, 1000 and 2000 s/mm², each under 80% of the next. ` +
        `This scheme has ${scheme.toString()}. A tensor needs only two.`,
    );
  }
  const quartics = measurementsOf(scheme, "weighted").map((i) =>
    kurtosisTerms(scheme.direction(i)),
  );
  if (!(conditionOf(quartics) < MAX_CONDITION)) {
    throw new InputError(
      "underdetermined-scheme",
      `DKI needs at least ${KURTOSIS_COMPONENTS.length} distinct directions that do not lie on one plane or cone, and works well with 30 or more. ` +
        `This scheme lacks them (${scheme.toString()}). A direction that is repeated or reversed counts once.`,
    );
  }
  const condition = designCondition(scheme);
  if (condition < MAX_CONDITION) return;
  const found =
    condition < MAX_CONDITION ** 2
      ? `the condition number of its design is ${formatNumber(condition, 2)}`
      : "its design is singular";
  throw new InputError(
    "underdetermined-scheme",
    `This scheme does not determine the 22 unknowns of DKI: ${found} (${scheme.toString()}). ` +
      `Two of its b-values each need six directions or more, well spread.`,
  );
}

/**
 * b and b² are so alike that the normal equations of D and V would need float64. This basis makes the columns
 * orthonormal under the weights of usual tissue, and so nearly orthogonal under those of any voxel.
 */
function orthonormalBasis(scheme: AcquisitionScheme): number[][] {
  const { CholeskyDecomposition, inverse } = algebra();
  const [, highest] = bRange(scheme);
  const weighted = scaledExponents(scheme).map((row, i) => {
    const signal = Math.exp((-USUAL_DECAY * scheme.bValues[i]) / highest);
    return row.map((entry) => (signal * entry) / Math.sqrt(scheme.length));
  });
  const { lowerTriangularMatrix } = new CholeskyDecomposition(gramMatrix(weighted));
  const scaledBasis = inverse(lowerTriangularMatrix).transpose().to2DArray();
  return scaledBasis.map((row, k) => row.map((entry) => entry / (k < 6 ? highest : highest ** 2)));
}

/** Gives all of the problem but the kind of least squares, which may depend on the scan. */
export function poseKurtosis(
  scheme: AcquisitionScheme,
  isConstrained: boolean,
): Omit<KurtosisProblem, "weighted" | "nonlinear"> {
  checkScheme(scheme);
  const [, highestB] = bRange(scheme);
  const basis = orthonormalBasis(scheme);
  const design = withIntercept(multiply(exponentsOf(KURTOSIS_EXPONENTS, scheme), basis), 1);
  const constraints = isConstrained
    ? withIntercept(multiply(plausibilityConstraints(highestB), basis), 0)
    : undefined;
  return {
    bValues: levelsOf(scheme),
    isCurved: true,
    isOrthogonal: true,
    design: Float64Array.from(design.flat()),
    inverse: Float64Array.from(pseudoInverse(design).inverse.flat()),
    constraints,
    basis,
    highestB,
  };
}
