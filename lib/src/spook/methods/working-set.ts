// ADMM crawls where H is nearly singular. If few unknowns are other than 0, an active set among those
// and a few others finds the exact minimum.
import type { Hessian } from "../problem/hessian.js";
import { optimalityOf, violationAt, type Iterate, type Objective } from "../problem/objective.js";
import { ActiveSetSolver } from "./active-set.js";

/** The size of a working set. Each of its unknowns costs a product with H in every round. */
const MOST_UNKNOWNS = 300;
/** If this many working sets have not reached the tolerance, ADMM goes on. */
const MOST_ROUNDS = 10;

/** Every unknown that is not 0, and then those furthest from optimal. Undefined if the first leave no room. */
function chooseWorkingSet(objective: Objective, { y, product }: Iterate): number[] | undefined {
  const priority = y.map((value, i) =>
    value === 0 ? violationAt(0, objective.target[i] - product[i], objective) : Number.MAX_VALUE,
  );
  const chosen = [...y.keys()].sort((a, b) => priority[b] - priority[a]).slice(0, MOST_UNKNOWNS);
  const isFull = chosen.length < y.length && y[chosen.at(-1)!] !== 0;
  return isFull ? undefined : chosen;
}

/** The rows and columns of H for the chosen unknowns, of `size` in all. It pauses after each row. */
function* restrictedHessian(
  hessian: Hessian,
  size: number,
  chosen: number[],
): Generator<void, Float64Array> {
  const restricted = new Float64Array(chosen.length ** 2);
  const unit = new Float64Array(size);
  const product = new Float64Array(size);
  for (const [row, unknown] of chosen.entries()) {
    unit[unknown] = 1;
    hessian.apply(unit, product);
    unit[unknown] = 0;
    chosen.forEach((other, column) => (restricted[row * chosen.length + column] = product[other]));
    yield;
  }
  return restricted;
}

/** Solves on one working set after another. The result is undefined unless that reaches the tolerance. */
export function* solveOnWorkingSet(
  objective: Objective,
  start: Iterate,
  tolerance: number,
): Generator<void, Iterate | undefined> {
  const { hessian, target } = objective;
  const size = target.length;
  let iterate = start;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const chosen = chooseWorkingSet(objective, iterate);
    if (!chosen) break;
    const solver = new ActiveSetSolver(yield* restrictedHessian(hessian, size, chosen), objective);
    const values = solver.solve(Float64Array.from(chosen, (unknown) => target[unknown]));
    const y = new Float64Array(size);
    chosen.forEach((unknown, k) => (y[unknown] = values[k]));
    iterate = { y, product: hessian.apply(y, new Float64Array(size)) };
    if (optimalityOf(objective, iterate) <= tolerance) return iterate;
    // With every unknown in the set, another round would repeat this one.
    if (chosen.length === size) break;
  }
  return undefined;
}
