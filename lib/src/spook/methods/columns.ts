// Without G and without smoothing along b, each column of Y is a small problem, which an active set solves exactly.
import { sharedArray, toShared } from "../../core/memory.js";
import { NonnegativeSolver } from "../../optim/nonnegative-least-squares.js";
import { defineJob, type Job } from "../../parallel/job.js";
import type { JobPlan } from "../../parallel/run-job.js";
import { Hessian } from "../problem/hessian.js";
import type { Objective, Penalties } from "../problem/objective.js";

interface Columns extends Penalties {
  /** The Hessian of one column. */
  gram: Float64Array;
  target: Float64Array;
  solution: Float64Array;
}

/** A column of n unknowns takes up to n⁴/24 products. Beyond these bounds, ADMM is quicker. */
const [ALWAYS_UP_TO, MOST_WORK] = [64, 1e10];

export const columnJob: Job<Columns> = defineJob<Columns>(
  "spook-columns/columns",
  ({ gram, target, solution, threshold, isNonNegative }) => {
    const side = Math.round(Math.sqrt(gram.length));
    const width = target.length / side;
    // An unknown of either sign is the difference of two that are not negative.
    const size = isNonNegative ? side : 2 * side;
    const signOf = (i: number): number => (i < side ? 1 : -1);
    const whole = new Float64Array(size * size).map((_, at) => {
      const [i, j] = [Math.floor(at / size), at % size];
      return signOf(i) * signOf(j) * gram[(i % side) * side + (j % side)];
    });
    const [solver, pulls] = [new NonnegativeSolver(size), new Float64Array(size)];
    return (start, end) => {
      for (let column = start; column < end; column++) {
        for (let i = 0; i < size; i++)
          pulls[i] = signOf(i) * target[(i % side) * width + column] - threshold;
        solver.solve(whole, pulls);
        for (let i = 0; i < size; i++)
          solution[(i % side) * width + column] += signOf(i) * solver.solution[i];
      }
    };
  },
);

/** Undefined unless the columns are apart and small. */
export function planColumns({
  hessian: { terms },
  target,
  threshold,
  isNonNegative,
}: Objective): JobPlan<Columns> | undefined {
  const [nw, nt, width] = terms.shape;
  const side = nw * nt;
  const isApart = width === 1 || (!terms.gtg && !terms.smoothers[2]);
  if (!isApart || (side > ALWAYS_UP_TO && width * side ** 4 > MOST_WORK)) return undefined;
  const single = new Hessian({ ...terms, shape: [nw, nt, 1] });
  const gram = new Float64Array(side * side);
  for (let i = 0; i < side; i++)
    single.apply(new Float64Array(side).fill(1, i, i + 1), gram.subarray(i * side, (i + 1) * side));
  const parameters = {
    gram,
    target: toShared(target),
    solution: sharedArray("float64", target.length),
    threshold,
    isNonNegative,
  };
  return {
    label: "Solving each column",
    parameters,
    count: width,
    chunkSize: Math.ceil(2e5 / side ** 3),
  };
}
