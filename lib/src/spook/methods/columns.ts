// Without G and without smoothing along b, each column of Y is a small problem of its own, which an
// active set solves exactly.
import { sharedArray, toShared } from "../../core/memory.js";
import { defineJob, type Job } from "../../parallel/job.js";
import type { JobPlan } from "../../parallel/run-job.js";
import { Hessian, type HessianTerms } from "../problem/hessian.js";
import { isLinear, type NonSmoothTerm, type Objective } from "../problem/objective.js";
import { ActiveSetSolver } from "./active-set.js";

interface Columns extends NonSmoothTerm {
  /** The Hessian of one column. */
  gram: Float64Array;
  target: Float64Array;
  solution: Float64Array;
}

/** A column of up to this many unknowns is always quicker by an active set than by ADMM. */
const SHORT_COLUMN = 64;
/** A column of n unknowns takes up to n⁴/24 products. Longer ones go to ADMM if their n⁴ add up to more than this. */
const MOST_WORK = 1e10;
/** A chunk has about this many products, at n³ for a column, so that handing it out costs little. */
const WORK_PER_CHUNK = 2e5;

export const columnJob: Job<Columns> = defineJob<Columns>("spook-columns/columns", (columns) => {
  const { gram, target, solution } = columns;
  const solver = new ActiveSetSolver(gram, columns);
  const side = solver.solution.length;
  const width = target.length / side;
  const columnTarget = new Float64Array(side);
  return (start, end) => {
    for (let column = start; column < end; column++) {
      for (let i = 0; i < side; i++) columnTarget[i] = target[i * width + column];
      const y = solver.solve(columnTarget);
      for (let i = 0; i < side; i++) solution[i * width + column] = y[i];
    }
  };
});

/** The dense Hessian of one column, from its products with the unit vectors. */
function columnHessian(terms: HessianTerms): Float64Array {
  const [nw, nt] = terms.shape;
  const side = nw * nt;
  const hessian = new Hessian({ ...terms, shape: [nw, nt, 1] });
  const gram = new Float64Array(side * side);
  for (let i = 0; i < side; i++) {
    const unit = new Float64Array(side);
    unit[i] = 1;
    hessian.apply(unit, gram.subarray(i * side, (i + 1) * side));
  }
  return gram;
}

/** The plan for `columnJob`. It is undefined if the columns are coupled, or if another method is quicker. */
export function planColumns(objective: Objective): JobPlan<Columns> | undefined {
  const { hessian, target, l1Weight, isNonNegative } = objective;
  const { shape, gtg, smoothers } = hessian.terms;
  const [nw, nt, width] = shape;
  const [, , smootherAlongB] = smoothers;
  const side = nw * nt;
  const areCoupled = width > 1 && (gtg ?? smootherAlongB) !== undefined;
  const areTooLong = side > SHORT_COLUMN && width * side ** 4 > MOST_WORK;
  if (isLinear(objective) || areCoupled || areTooLong) return undefined;
  const parameters = {
    gram: columnHessian(hessian.terms),
    target: toShared(target),
    solution: sharedArray("float64", target.length),
    l1Weight,
    isNonNegative,
  };
  return {
    label: "Solving each column",
    parameters,
    count: width,
    chunkSize: Math.ceil(WORK_PER_CHUNK / side ** 3),
  };
}
