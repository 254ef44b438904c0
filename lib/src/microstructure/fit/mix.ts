// MIX (Farooq et al. 2016): differential evolution over the nonlinear parameters, with the outermost
// fractions solved linearly for each candidate.
import { RandomStream } from "../../core/random.js";
import { evolve, type Evolution } from "../../optim/differential-evolution.js";
import { NonnegativeSolver } from "../../optim/nonnegative-least-squares.js";
import type { Plan } from "../model/plan.js";
import { sourcesOf, type ModelSpec } from "../model/spec.js";
import type { Starter } from "./brute-to-fine.js";
import type { Objective } from "./objective.js";
import {
  applyGuesses,
  dimensionsOf,
  middleState,
  placePoint,
  type SearchSpace,
} from "./search-space.js";

export interface MixSearch extends Evolution {
  seed: number;
  /** The variables of the outermost fractions. Empty if they are evolved with the rest. */
  linear: number[];
}

/** The fractions are linear only if they have no links, bounds or guesses, and nothing follows them. */
export function linearVariables({ root, links, bounds, guesses }: ModelSpec, plan: Plan): number[] {
  const paths = "parts" in root ? Object.keys(root.parts).map((key) => `${key}.fraction`) : [];
  const followed = Object.values(links).flatMap(sourcesOf);
  if (
    paths.some(
      (path) => path in links || path in bounds || path in guesses || followed.includes(path),
    )
  )
    return [];
  return paths.slice(0, -1).map((path) => plan.variables.indexOf(path));
}

/** Each variable is a part's share of what the parts before it leave. */
export function setFractions(shares: Float64Array, linear: number[], state: Float64Array): void {
  let rest = shares.reduce((sum, share) => sum + share);
  linear.forEach((variable, part) => {
    state[variable] = rest > 0 ? Math.min(1, shares[part] / rest) : 0.5;
    rest -= shares[part];
  });
}

/** Of the penalty that holds the fractions' sum at 1, relative to a measurement. */
const SUM_WEIGHT = 1e4;

export class MixStarter implements Starter {
  readonly count: number = 1;
  private readonly search: SearchSpace;
  private readonly random: RandomStream;
  private readonly solver: NonnegativeSolver;
  private readonly signals: Float64Array[];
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
    this.signals = Array.from({ length: parts }, () => new Float64Array(objective.measured.length));
    this.gram = new Float64Array(parts * parts);
    this.target = new Float64Array(parts);
  }

  propose(_start: number, voxel: number, state: Float64Array): boolean {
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
    random.restart(voxel);
    evolve(costOf, best, this.mix, random);
    costOf(best);
    return true;
  }

  /** Sets the fractions in the state, and returns the sum of squares. */
  private solveFractions(state: Float64Array): number {
    const { signals, gram, target, solver } = this;
    const { evaluator, measured, weights } = this.objective;
    const parts = signals.length;
    let penalty = 0;
    for (let i = 0; i < measured.length; i++)
      penalty = Math.max(penalty, SUM_WEIGHT * weights[i] ** 2);
    // With fractions that sum to 1, the residual is the same mixture of each part's own.
    for (let part = 0; part < parts; part++) {
      const own = signals[part];
      evaluator.evaluatePart(state, part);
      for (let i = 0; i < own.length; i++) own[i] = (evaluator.rows[i] - measured[i]) * weights[i];
      for (let other = 0; other <= part; other++) {
        let sum = penalty;
        for (let i = 0; i < own.length; i++) sum += own[i] * signals[other][i];
        gram[part * parts + other] = gram[other * parts + part] = sum;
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
