// ½‖Ax − y‖² as the solver sees it.
import { sharedArray } from "../../core/memory.js";
import { RandomStream } from "../../core/random.js";
import { rangeOf } from "../../math/arrays.js";
import { innerProduct } from "../../math/matrices.js";
import type { FistaProblem, Quadratic } from "../../optim/fista.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { passesOver } from "../backends/fast.js";
import type { Passes } from "../backends/sweeps.js";
import { commonGeneratorLength } from "../operators/concatenated.js";
import { LinearOperator } from "../operators/linear-operator.js";
import { checkVector, type Operator } from "../operators/operator.js";
import type { RegularizationTerm } from "./regularization.js";

/** Gives the quadratic for any data, which must be in shared memory. */
export type Misfit = (data: Float64Array) => Quadratic;

/** The sum of squares of the data that no entry reaches. */
function squaresOutside({ points, generatorLength }: Passes, y: Float64Array): number {
  let sum = 0;
  let row = 0;
  for (let next = 0; next <= points.length; next++, row += generatorLength) {
    const end = next < points.length ? points[next] * generatorLength : y.length;
    for (; row < end; row++) sum += y[row] * y[row];
  }
  return sum;
}

/** Forms the residual and sends it back in one pass over the entries. */
async function fusedMisfit(operator: Operator, options: ParallelOptions): Promise<Misfit> {
  const passes =
    operator instanceof LinearOperator
      ? await operator.passes(options)
      : await passesOver(operator.blocks(), operator.shape, options);
  return (y) => {
    const outside = squaresOutside(passes, y);
    return async (x, gradient) =>
      (outside + (await passes.run({ mode: "gradient", x, y }, gradient.fill(0), options))) / 2;
  };
}

function plainMisfit(operator: Operator, options: ParallelOptions): Misfit {
  const residual = sharedArray("float64", operator.shape[0]);
  const x = sharedArray("float64", operator.shape[1]);
  return (y) => async (point, gradient) => {
    x.set(point);
    for (let i = 0; i < y.length; i++) residual[i] = -y[i];
    await operator.addProduct(x, residual, options);
    await operator.transpose.addProduct(residual, x.fill(0), options);
    gradient.set(x);
    return innerProduct(residual, residual) / 2;
  };
}

/** Goes through `apply`, for an operator whose products are a user's own. */
function ownMisfit(operator: Operator, options: ParallelOptions): Misfit {
  const { transpose } = operator;
  return (y) => async (x, gradient) => {
    const product = await operator.apply(x.slice(), options);
    checkVector("The result of apply", product, y.length, "row");
    const residual = y.map((value, i) => product[i] - value);
    const squares = innerProduct(residual, residual);
    const back = await transpose.apply(residual, options);
    checkVector("The result of transpose.apply", back, x.length, "column");
    gradient.set(back);
    return squares / 2;
  };
}

/** Products in float32 agree to about this. */
const ADJOINT_TOLERANCE = 1e-3;

/** For any u, ‖A·u‖² must be u·Aᵀ(A·u). A user who overrides `apply` may have left `transpose` as it was. */
export async function hasTrueTranspose(
  misfit: Misfit,
  [height, width]: Operator["shape"],
): Promise<boolean> {
  const random = new RandomStream(0);
  const u = new Float64Array(width).map(() => random.uniform());
  const back = new Float64Array(width);
  const squares = 2 * (await misfit(sharedArray("float64", height))(u, back));
  return Math.abs(innerProduct(u, back) - squares) <= ADJOINT_TOLERANCE * squares;
}

/** A rough start is enough, since the solver corrects its step. */
const POWER_ITERATIONS = 8;

/** Estimates the largest eigenvalue of AᵀA by power iteration. */
async function largestCurvature(
  misfit: Misfit,
  [height, width]: Operator["shape"],
): Promise<number> {
  const quadratic = misfit(sharedArray("float64", height));
  const random = new RandomStream(0);
  const image = new Float64Array(width).map(() => random.uniform());
  const length = (): number => Math.sqrt(innerProduct(image, image)) || 1;
  for (let iteration = 0; iteration < POWER_ITERATIONS; iteration++) {
    const norm = length();
    await quadratic(
      image.map((value) => value / norm),
      image,
    );
  }
  return length();
}

export async function misfitOf(operator: Operator, options: ParallelOptions): Promise<Misfit> {
  if (operator.hasOwnProducts) return ownMisfit(operator, options);
  const isFast = operator
    .blocks()
    .every(({ leaf }) => leaf.backend === "fast" || leaf.rows.length === 0);
  return (isFast && commonGeneratorLength(operator) ? fusedMisfit : plainMisfit)(operator, options);
}

function squaredColumnNorms(operator: Operator): Float64Array {
  const squares = new Float64Array(operator.shape[1]);
  for (const { leaf, column, isTransposed } of operator.blocks()) {
    const { rows, columns, indices, weights, generators, generatorLength: length } = leaf;
    for (let i = 0; i < rows.length; i++)
      for (let k = 0; k < length; k++)
        squares[column + (isTransposed ? length * rows[i] + k : columns[i])] +=
          (weights[i] * generators.data[length * indices[i] + k]) ** 2;
  }
  return squares;
}

/**
 * Chooses a step for each unknown. If no element of A is negative, diag(AᵀA·u / u) bounds AᵀA for any positive u
 * (De Pierro 1995), and the nearer u is to the solution, the better. An unknown whose u is 0 is held.
 * A user's own products or prox get one step for all.
 */
export async function planSteps(
  operator: Operator,
  term: RegularizationTerm,
  typical: Float64Array | undefined,
  misfit: Misfit,
): Promise<Pick<FistaProblem, "steps" | "safeScale">> {
  if (operator.hasOwnProducts || term.hasOwnProx) {
    const step = 1 / (await largestCurvature(misfit, operator.shape));
    return { steps: new Float64Array(operator.shape[1]).fill(step), safeScale: 0 };
  }
  const isBounded = operator
    .blocks()
    .every(
      ({ leaf }) => !(Math.min(rangeOf(leaf.weights).min, rangeOf(leaf.generators.data).min) < 0),
    );
  const sizes = typical ?? new Float64Array(operator.shape[1]).fill(1);
  const curvatures = isBounded ? new Float64Array(sizes.length) : squaredColumnNorms(operator);
  if (isBounded) {
    await misfit(sharedArray("float64", operator.shape[0]))(sizes, curvatures);
    for (let i = 0; i < sizes.length; i++)
      curvatures[i] = sizes[i] > 0 ? curvatures[i] / sizes[i] : 0;
  }
  term.level(curvatures);
  const highest = rangeOf(curvatures).max || 1;
  const steps = curvatures.map((curvature, i) => (sizes[i] > 0 ? 1 / (curvature || highest) : 0));
  return { steps, safeScale: isBounded ? 1 : 0 };
}
