// The solver "mix" (Farooq et al. 2016): differential evolution over the nonlinear parameters. For each candidate,
// the outermost fractions f follow from a linear problem in the parts' residuals Eₚ and the data y:
//
//   minimise |Σₚ fₚ·(Eₚ − y)|²  subject to f ≥ 0 and Σ f = 1.
//
// The best candidate is the one start.
import { RandomStream } from "../../core/random.js";
import { evolve, type Evolution } from "../../optim/differential-evolution.js";
import { NonnegativeSolver } from "../../optim/nonnegative-least-squares.js";
import { setFractions } from "./linear-fractions.js";
import type { Objective } from "./objective.js";
import {
  applyGuesses,
  dimensionsOf,
  middleState,
  placePoint,
  type SearchSpace,
} from "./search-space.js";
import type { Starter } from "./starter.js";

/** It can be posted to a worker. */
export interface MixSearch extends Evolution {
  solver: "mix";
  seed: number;
  /** The variables of the outermost fractions. Empty if they are evolved with the rest. */
  linear: number[];
}

/** A penalty holds the fractions' sum at 1. It weighs this times as much as a measurement, so that the sum hardly errs. */
const SUM_WEIGHT = 1e4;

export class MixStarter implements Starter {
  readonly count: number = 1;
  readonly isFinal: boolean = false;
  /** What is evolved: all that is fitted, but for the linear fractions. */
  private readonly search: SearchSpace;
  private readonly random: RandomStream;
  private readonly solver: NonnegativeSolver;
  private readonly residuals: Float64Array[];
  private readonly gram: Float64Array;
  private readonly target: Float64Array;

  constructor(
    private readonly mix: MixSearch,
    search: SearchSpace,
    private readonly objective: Objective,
  ) {
    this.search = { ...search, variables: search.variables.filter((k) => !mix.linear.includes(k)) };
    this.random = new RandomStream(mix.seed);
    const parts = mix.linear.length + 1;
    this.solver = new NonnegativeSolver(parts);
    this.residuals = Array.from(
      { length: parts },
      () => new Float64Array(objective.measured.length),
    );
    this.gram = new Float64Array(parts * parts);
    this.target = new Float64Array(parts);
  }

  propose(_index: number, voxel: number, state: Float64Array): boolean {
    const { search, objective, random } = this;
    const { evaluator } = objective;
    state.set(middleState(evaluator));
    evaluator.space.orientFixed(state, evaluator.given);
    applyGuesses(search, evaluator, state);
    const costOf = (point: Float64Array): number => {
      placePoint(search, evaluator, point, state);
      return this.mix.linear.length > 0 ? this.solveFractions(state) : objective.cost(state);
    };
    const best = new Float64Array(dimensionsOf(search)).fill(0.5);
    // Each voxel has its own random stream, so the result does not depend on the threads.
    random.restart(voxel);
    evolve(costOf, best, this.mix, random);
    // This leaves the winner in the state.
    costOf(best);
    return true;
  }

  /** Sets the fractions in the state, and returns the sum of squares. */
  private solveFractions(state: Float64Array): number {
    const { residuals, gram, target, solver } = this;
    const { evaluator, measured, weights } = this.objective;
    const parts = residuals.length;
    let penalty = 0;
    for (let i = 0; i < measured.length; i++)
      penalty = Math.max(penalty, SUM_WEIGHT * weights[i] ** 2);
    // With fractions that sum to 1, the residual is the same mixture of each part's own.
    for (let part = 0; part < parts; part++) {
      const own = residuals[part];
      evaluator.evaluatePart(state, part);
      for (let i = 0; i < own.length; i++) own[i] = (evaluator.rows[i] - measured[i]) * weights[i];
      for (let other = 0; other <= part; other++) {
        let sum = penalty;
        for (let i = 0; i < own.length; i++) sum += own[i] * residuals[other][i];
        gram[part * parts + other] = sum;
        gram[other * parts + part] = sum;
      }
      target[part] = penalty;
    }
    solver.solve(gram, target);
    const { solution } = solver;
    const total = solution.reduce((sum, share) => sum + share);
    let cost = 0;
    for (let part = 0; part < parts; part++) {
      for (let other = 0; other < parts; other++)
        cost += solution[part] * solution[other] * (gram[part * parts + other] - penalty);
    }
    setFractions(solution, this.mix.linear, state);
    return cost / (total * total);
  }
}
