// The global search in one voxel: each start that the solver proposes is refined by least squares, and the
// lowest minimum is kept.
import { LevenbergMarquardt, type Stopping } from "../../optim/levenberg-marquardt.js";
import type { Workspace } from "../../parallel/workspace.js";
import { AtomStarter, type AtomSearch } from "./amico.js";
import { BestMinimum } from "./best-minimum.js";
import { GridStarter, type GridSearch } from "./brute-to-fine.js";
import { MixStarter, type MixSearch } from "./mix.js";
import type { Objective } from "./objective.js";
import type { SearchSpace } from "./search-space.js";
import type { Starter } from "./starter.js";

/** What a solver prepares once for all voxels. */
export type StarterPlan = GridSearch | MixSearch | AtomSearch;

function createStarter(
  plan: StarterPlan,
  search: SearchSpace,
  objective: Objective,
  workspace: Workspace,
): Starter {
  switch (plan.solver) {
    case "brute2fine":
      return new GridStarter(plan, search, objective, workspace);
    case "mix":
      return new MixStarter(plan, search, objective);
    case "amico":
      return new AtomStarter(plan, search, objective, workspace);
  }
}

export class MultiStart {
  /** The result of the last search. Its cost is infinite if no start had a finite one. */
  readonly best: BestMinimum;
  private readonly starter: Starter;
  private readonly minimizer: LevenbergMarquardt;
  /** Whether a start is given up once it is seen to lead to the best minimum again. */
  private readonly prunesStarts: boolean = false;
  private readonly state: Float64Array;

  /** `onNewBest` is told whether the evaluator's rows still hold the signal of the new best state. */
  constructor(
    { starter, search }: { starter: StarterPlan; search: SearchSpace },
    objective: Objective,
    stopping: Stopping,
    workspace: Workspace,
    private readonly onNewBest?: (isEvaluated: boolean) => void,
  ) {
    this.starter = createStarter(starter, search, objective, workspace);
    this.minimizer = new LevenbergMarquardt(objective, stopping, workspace);
    this.state = new Float64Array(objective.stateLength);
    let resolution = 0;
    if (starter.solver === "brute2fine") {
      this.prunesStarts = starter.prunesStarts;
      resolution = 1 / starter.dictionary.steps;
    }
    this.best = new BestMinimum(objective.evaluator.space, resolution);
  }

  /** The objective must hold the voxel's data. Returns whether the refinement of the best start converged. */
  run(voxel: number): boolean {
    const { starter, minimizer, state, best } = this;
    let hasConverged = false;
    let firstCost = NaN;
    best.cost = Infinity;
    for (let index = 0; index < starter.count; index++) {
      if (!starter.propose(index, voxel, state, firstCost - best.cost)) break;
      if (index > 0 && this.liesInBestBasin(firstCost)) continue;
      const converged = this.refineStart();
      if (index === 0) firstCost = minimizer.startCost;
      if (minimizer.cost < best.cost) {
        best.set(state, minimizer);
        hasConverged = converged;
        this.onNewBest?.(minimizer.isEvaluated);
      }
    }
    return hasConverged;
  }

  /** Judges the start by the starter's estimate of its cost, which spares even one evaluation of the model. */
  private liesInBestBasin(firstCost: number): boolean {
    const { excessCost } = this.starter;
    if (!this.prunesStarts || excessCost === undefined) return false;
    return this.best.predicts(this.state, firstCost + excessCost);
  }

  private refineStart(): boolean {
    const { minimizer, state } = this;
    if (this.starter.isFinal) return minimizer.evaluate(state);
    return minimizer.minimize(state, undefined, this.prunesStarts ? this.best : undefined);
  }
}
