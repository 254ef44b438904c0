// The global search in one voxel: each start that the solver proposes is refined by least squares, and the
// lowest minimum is kept.
import { LevenbergMarquardt, type Stopping } from "../../optim/levenberg-marquardt.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { StateSpace } from "../engine/state-space.js";
import { AtomStarter, type AtomSearch } from "./amico.js";
import { AnchorStarter } from "./anchor-starter.js";
import { BestMinimum } from "./best-minimum.js";
import { GridStarter } from "./brute-to-fine.js";
import { applyHalfTurn, halfTurnsOf, type HalfTurn } from "./half-turns.js";
import { KnownMinima } from "./known-minima.js";
import { MixStarter, type MixSearch } from "./mix.js";
import type { Objective } from "./objective.js";
import type { GridSearch } from "./plan-grid.js";
import { scalingOf, type SearchSpace } from "./search-space.js";
import type { SearchSoFar, Starter } from "./starter.js";

/** What a solver prepares once for all voxels. */
export type StarterPlan = GridSearch | MixSearch | AtomSearch;

/**
 * A source of starts, and how they are treated.
 *
 * - `exhaustive`: each is refined to its end.
 * - `pruned`: one is skipped or given up if it leads to the best minimum again (best-minimum.ts).
 * - `adaptive`: one is given up if it is futile (known-minima.ts), and the more minima are met, the more starts are tried.
 */
interface Round {
  starter: Starter;
  kind: "exhaustive" | "pruned" | "adaptive";
}

function planRounds(
  plan: StarterPlan,
  search: SearchSpace,
  objective: Objective,
  workspace: Workspace,
): Round[] {
  if (plan.solver === "mix")
    return [{ starter: new MixStarter(plan, search, objective), kind: "exhaustive" }];
  if (plan.solver === "amico")
    return [{ starter: new AtomStarter(plan, search, objective, workspace), kind: "exhaustive" }];
  const { anchors, dictionary, prunesStarts, isExhaustive } = plan;
  const rounds: Round[] = [];
  if (anchors)
    rounds.push({
      starter: new AnchorStarter(anchors, plan.termCount, search, objective, workspace),
      kind: "adaptive",
    });
  if (dictionary) {
    const starter = new GridStarter({ ...plan, dictionary }, search, objective, workspace);
    if (isExhaustive) rounds.push({ starter, kind: "exhaustive" });
    else rounds.push({ starter, kind: prunesStarts ? "pruned" : "adaptive" });
  }
  return rounds;
}

/** A half turn that changes the cost by less than this share is a symmetry of the function, and leads nowhere new. */
const SAME_COST = 1e-4;

export class MultiStart {
  /** The result of the last search. Its cost is infinite if no start had a finite one. */
  readonly best: BestMinimum;
  private readonly rounds: Round[];
  private readonly space: StateSpace;
  private readonly halfTurns: HalfTurn[];
  private readonly minimizer: LevenbergMarquardt;
  private readonly known: KnownMinima;
  private readonly budget: number = Infinity;
  private readonly startsPerMinimum: number = Infinity;
  private readonly state: Float64Array;
  private readonly soFar: Record<keyof SearchSoFar, number> = {
    firstCost: Infinity,
    lowestCost: Infinity,
  };
  /** Whether the refinement of the best start converged. */
  private hasConverged: boolean = false;

  /** `onNewBest` is told whether the evaluator's rows still hold the signal of the new best state. */
  constructor(
    { starter, search }: { starter: StarterPlan; search: SearchSpace },
    objective: Objective,
    stopping: Stopping,
    workspace: Workspace,
    private readonly onNewBest?: (isEvaluated: boolean) => void,
  ) {
    const { space } = objective.evaluator;
    this.rounds = planRounds(starter, search, objective, workspace);
    this.space = space;
    this.halfTurns = starter.solver === "amico" ? [] : halfTurnsOf(space, search);
    this.minimizer = new LevenbergMarquardt(objective, stopping, workspace, scalingOf(search));
    this.known = new KnownMinima(space, search);
    this.state = new Float64Array(objective.stateLength);
    let resolution = 0;
    if (starter.solver === "brute2fine") {
      this.budget = starter.budget;
      this.startsPerMinimum = starter.startsPerMinimum;
      if (starter.dictionary) resolution = 1 / starter.dictionary.steps;
    }
    this.best = new BestMinimum(space, resolution);
  }

  /** The objective must hold the voxel's data. Returns whether the refinement of the best start converged. */
  run(voxel: number): boolean {
    const { rounds } = this;
    this.best.cost = Infinity;
    this.soFar.firstCost = Infinity;
    this.soFar.lowestCost = Infinity;
    this.hasConverged = false;
    for (let i = 0; i < rounds.length; i++) {
      const { starter, kind } = rounds[i];
      if (kind === "pruned") this.runPruned(starter, voxel);
      else if (kind === "adaptive") this.runAdaptive(starter, voxel);
      else this.runExhaustive(starter, voxel);
    }
    if (this.halfTurns.length > 0 && this.best.cost < Infinity) this.runHalfTurns();
    return this.hasConverged;
  }

  private runHalfTurns(): void {
    const { minimizer, state, best } = this;
    const { cost } = best;
    const unturned = best.state.slice();
    for (const turn of this.halfTurns) {
      state.set(unturned);
      applyHalfTurn(turn, this.space, state);
      minimizer.evaluate(state);
      if (Math.abs(minimizer.cost - cost) > SAME_COST * cost)
        this.keepIfBest(minimizer.minimize(state));
    }
  }

  private runExhaustive(starter: Starter, voxel: number): void {
    const { minimizer, state } = this;
    for (let index = 0; index < starter.count; index++) {
      if (!starter.propose(index, voxel, state, this.soFar)) return;
      this.keepIfBest(starter.isFinal ? minimizer.evaluate(state) : minimizer.minimize(state));
    }
  }

  private runPruned(starter: Starter, voxel: number): void {
    const { minimizer, state, best, soFar } = this;
    for (let index = 0; index < starter.count; index++) {
      if (!starter.propose(index, voxel, state, soFar)) return;
      // The starter's estimate of the cost spares even one evaluation of the model.
      const { excessCost } = starter;
      if (
        index > 0 &&
        excessCost !== undefined &&
        best.predicts(state, soFar.firstCost + excessCost)
      )
        continue;
      this.keepIfBest(minimizer.minimize(state, undefined, best));
      if (index === 0) soFar.firstCost = minimizer.startCost;
    }
  }

  private runAdaptive(starter: Starter, voxel: number): void {
    const { minimizer, state, known } = this;
    known.clear();
    minimizer.evaluations = 0;
    for (let index = 0; index < starter.count; index++) {
      if (!starter.propose(index, voxel, state, this.soFar)) return;
      this.keepIfBest(minimizer.minimize(state, starter.firstDamping, known));
      known.add(state, minimizer.cost);
      if (known.count === 0) continue;
      if (minimizer.evaluations >= this.budget) return;
      const isSatisfied = index + 1 >= this.startsPerMinimum * known.count;
      if (isSatisfied && !starter.hasUntriedBelow?.(this.best.cost)) return;
    }
  }

  private keepIfBest(hasConverged: boolean): void {
    const { minimizer, best } = this;
    if (!(minimizer.cost < best.cost)) return;
    this.soFar.lowestCost = minimizer.cost;
    best.set(this.state, minimizer);
    this.hasConverged = hasConverged;
    this.onNewBest?.(minimizer.isEvaluated);
  }
}
