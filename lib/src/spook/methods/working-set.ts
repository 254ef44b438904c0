// ADMM crawls where H is nearly singular. If few unknowns are other than 0, an active set among them is exact.
import { columnJob } from "./columns.js";
import { imbalance, optimalityOf, type Iterate, type Objective } from "../problem/objective.js";

const [MOST_UNKNOWNS, MOST_ROUNDS] = [300, 10];

/** Solves over the support and the worst violators, again and again. Undefined unless that reaches the tolerance. */
export function* solveOnWorkingSet(
  objective: Objective,
  start: Iterate,
  tolerance: number,
): Generator<void, Iterate | undefined> {
  const { hessian, target, threshold, isNonNegative } = objective;
  const [y, product] = [start.y.slice(), start.product.slice()];
  const all = Array.from(y, (_, i) => i);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const urgency = y.map((value, i) =>
      value === 0 ? imbalance(0, target[i] - product[i], objective) : Number.MAX_VALUE,
    );
    const chosen = all.toSorted((a, b) => urgency[b] - urgency[a]).slice(0, MOST_UNKNOWNS);
    if (chosen.length < y.length && y[chosen.at(-1)!] !== 0) return undefined;
    const gram = new Float64Array(chosen.length ** 2);
    for (const [row, unknown] of chosen.entries()) {
      hessian.apply(y.fill(0).fill(1, unknown, unknown + 1), product);
      gram.set(
        chosen.map((i) => product[i]),
        row * chosen.length,
      );
      yield;
    }
    const solution = new Float64Array(chosen.length);
    columnJob.prepare({
      gram,
      target: Float64Array.from(chosen, (i) => target[i]),
      solution,
      threshold,
      isNonNegative,
    })(0, 1);
    y.fill(0);
    chosen.forEach((unknown, k) => (y[unknown] = solution[k]));
    hessian.apply(y, product);
    if (optimalityOf(objective, { y, product }) <= tolerance) return { y, product };
    if (chosen.length === y.length) break;
  }
  return undefined;
}
