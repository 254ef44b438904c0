// The solver "brute2fine": a search of a grid of parameters, whose best points are then refined. The name is
// dmipy's.
//
// The grid's signals are computed once for all voxels, and form the dictionary (dictionary.ts). It is cut into
// equal segments, and the state whose signal is nearest to the voxel's in each segment is one start. A whole
// grid is ordered by its first variable, so those starts lie far apart. They are proposed nearest first.
//
// Which models take their starts from here is decided in plan-grid.ts.
//
// Most later starts lead to the first one's minimum again. So starts may be pruned: one is dropped if it costs so
// much more than the first that refinement is unlikely to make up the difference.
import type { Workspace } from "../../parallel/workspace.js";
import { gridAngle, gridValue, type Dictionary } from "./dictionary.js";
import { NearestStates } from "./nearest-state.js";
import type { Objective } from "./objective.js";
import type { GridSearch } from "./plan-grid.js";
import { applyGuesses, valueAlong, type SearchSpace } from "./search-space.js";
import type { SearchSoFar, Starter } from "./starter.js";

/**
 * Refinement is expected to lower any start's cost by about as much as it lowered the first one's. To leave
 * a margin, a start is pruned only if its excess cost is more than this times that improvement.
 */
const PRUNING_MARGIN = 1.5;

export class GridStarter implements Starter {
  readonly count: number;
  readonly isFinal: boolean = false;
  excessCost: number | undefined = undefined;
  private readonly nearest: NearestStates;
  /** The segments, with the one that has the nearest state first. */
  private readonly ranking: Int32Array;
  private readonly trial: Float64Array;

  constructor(
    private readonly grid: GridSearch & { dictionary: Dictionary },
    private readonly search: SearchSpace,
    private readonly objective: Objective,
    workspace: Workspace,
  ) {
    this.count = grid.starts;
    this.nearest = new NearestStates(grid.dictionary, grid.starts, workspace);
    this.ranking = new Int32Array(grid.starts);
    this.trial = new Float64Array(objective.stateLength);
  }

  propose(
    index: number,
    _voxel: number,
    state: Float64Array,
    { firstCost, lowestCost }: SearchSoFar,
  ): boolean {
    const { ranking } = this;
    const { scores, winners } = this.nearest;
    const { dictionary, prunesStarts, variesByVoxel } = this.grid;
    // If the first start had no finite cost, any other is worth a try.
    const maxExcess = firstCost < Infinity ? PRUNING_MARGIN * (firstCost - lowestCost) : Infinity;
    if (index === 0) this.searchSegments();
    else if (index === 1 && prunesStarts) this.searchSkippedSegments(maxExcess);

    // A score is minus half the cost, plus a number that is the same for all states.
    const segment = ranking[index];
    const excess = 2 * (scores[ranking[0]] - scores[segment]);
    if (index > 0 && prunesStarts && !(excess <= maxExcess)) return false;

    const offset = winners[segment] * state.length;
    for (let i = 0; i < state.length; i++) state[i] = dictionary.states[offset + i];
    if (variesByVoxel) this.adaptToVoxel(state);
    else this.excessCost = excess;
    return true;
  }

  /** With pruning, a segment is searched only for a state that beats those before it, which is much faster. */
  private searchSegments(): void {
    const { nearest, objective } = this;
    nearest.setSignal(objective.measuredAddress, objective.measured.length);
    let scoreToBeat = -Infinity;
    for (let segment = 0; segment < this.count; segment++) {
      nearest.find(segment, scoreToBeat);
      if (this.grid.prunesStarts) scoreToBeat = Math.max(scoreToBeat, nearest.scores[segment]);
    }
    this.rankSegments();
  }

  /** Once the first start is refined, it is known how far to look in the segments that gave no state. */
  private searchSkippedSegments(maxExcess: number): void {
    const { nearest } = this;
    const scoreToBeat = nearest.scores[this.ranking[0]] - maxExcess / 2;
    for (let segment = 0; segment < this.count; segment++)
      if (nearest.scores[segment] === -Infinity) nearest.find(segment, scoreToBeat);
    this.rankSegments();
  }

  /** An insertion sort, which suits a handful of segments and allocates nothing. */
  private rankSegments(): void {
    const { ranking } = this;
    const { scores } = this.nearest;
    for (let segment = 0; segment < ranking.length; segment++) {
      let place = segment;
      while (place > 0 && scores[ranking[place - 1]] < scores[segment]) {
        ranking[place] = ranking[place - 1];
        place--;
      }
      ranking[place] = segment;
    }
  }

  /**
   * Puts the voxel's own fixed axes and guesses into a state of the dictionary. That state may then no longer be
   * the best, so each parameter in turn tries all its grid values (a coordinate search).
   */
  private adaptToVoxel(state: Float64Array): void {
    const { trial, search, objective } = this;
    const { steps, axes } = this.grid.dictionary;
    const { space, given } = objective.evaluator;
    space.orientFixed(state, given);
    applyGuesses(search, objective.evaluator, state);

    let lowestCost = objective.cost(state);
    const keepTrialIfLower = (): void => {
      const cost = objective.cost(trial);
      if (cost < lowestCost) {
        lowestCost = cost;
        state.set(trial);
      }
    };
    for (const axis of search.axes) {
      trial.set(state);
      for (const direction of axes[axis]) {
        space.orient(trial, axis, direction[0], direction[1], direction[2]);
        keepTrialIfLower();
      }
    }
    for (const fan of search.fans) {
      trial.set(state);
      for (let step = 0; step < steps; step++) {
        trial[space.offsets[fan]] = gridAngle(space.orientations[fan], step, steps);
        keepTrialIfLower();
      }
    }
    for (const variable of search.variables) {
      trial.set(state);
      for (let step = 0; step < steps; step++) {
        trial[variable] = valueAlong(search, variable, gridValue(step, steps));
        keepTrialIfLower();
      }
    }
  }
}
