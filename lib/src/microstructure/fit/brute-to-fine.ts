import type { Workspace } from "../../parallel/workspace.js";
import { gridValue, type Dictionary } from "./dictionary.js";
import { NearestStates } from "./nearest-state.js";
import type { Objective } from "./objective.js";
import { applyGuesses, valueAlong, type SearchSpace } from "./search-space.js";

/** Proposes the states from which a voxel's fit is refined. */
export interface Starter {
  readonly count: number;
  /** About how much more the last proposal costs than the first, if that is known. */
  readonly excess?: number;
  /**
   * The objective holds the voxel's data. `gain` is how far refining has got below the cost of the first start.
   * Returns false if no further start is worth it.
   */
  propose(start: number, voxel: number, state: Float64Array, gain: number): boolean;
}

export interface GridSearch {
  dictionary: Dictionary;
  starts: number;
  /** Whether only the starts that come close are refined. */
  isChoosy: boolean;
  /** Whether voxels differ in their fixed values or guesses, which a shared grid cannot know. */
  isPersonal: boolean;
}

/** A further start is refined if its cost exceeds the first one's by less than this times the gain so far. */
const REACH = 1.5;

/** The best states of a shared grid. Where that is not the voxel's own, each parameter then tries its grid in turn. */
export class GridStarter implements Starter {
  readonly count: number;
  excess: number = NaN;
  private readonly nearest: NearestStates;
  private readonly trial: Float64Array;
  private readonly ranking: Int32Array;
  private lowest: number = NaN;

  constructor(
    private readonly grid: GridSearch,
    private readonly search: SearchSpace,
    private readonly objective: Objective,
    workspace: Workspace,
  ) {
    this.count = grid.starts;
    this.nearest = new NearestStates(grid.dictionary, grid.starts, workspace);
    this.ranking = new Int32Array(grid.starts);
    this.trial = new Float64Array(objective.stateLength);
  }

  propose(start: number, _voxel: number, state: Float64Array, gain: number): boolean {
    const { ranking, nearest, objective } = this;
    const { dictionary, isPersonal, isChoosy } = this.grid;
    const { highest, winners } = nearest;
    if (start === 0) {
      nearest.project(objective.addresses.measured, objective.measured.length);
      for (let part = 0, floor = -Infinity; part < ranking.length; part++) {
        nearest.find(part, floor);
        if (isChoosy) floor = Math.max(floor, highest[part]);
      }
      this.rank();
    } else if (start === 1 && isChoosy) {
      // Only now is it known how far to look in the parts that lost the race.
      const floor = highest[ranking[0]] - (REACH * gain) / 2;
      for (let part = 0; part < ranking.length; part++)
        if (highest[part] === -Infinity) nearest.find(part, floor);
      this.rank();
    }
    const at = ranking[start];
    const excess = 2 * (highest[ranking[0]] - highest[at]);
    if (start > 0 && isChoosy && !(excess <= REACH * gain)) return false;
    const first = winners[at] * state.length;
    for (let i = 0; i < state.length; i++) state[i] = dictionary.states[first + i];
    this.excess = isPersonal ? NaN : excess;
    if (!isPersonal) return true;
    const { evaluator } = this.objective;
    evaluator.space.orientFixed(state, evaluator.given);
    applyGuesses(this.search, evaluator, state);
    this.lowest = this.objective.cost(state);
    this.sweep(state);
    return true;
  }

  /** Sorts the parts by their winners' scores, highest first. */
  private rank(): void {
    const { ranking } = this;
    const { highest } = this.nearest;
    for (let part = 0; part < ranking.length; part++) {
      let place = part;
      for (; place > 0 && highest[ranking[place - 1]] < highest[part]; place--)
        ranking[place] = ranking[place - 1];
      ranking[place] = part;
    }
  }

  private sweep(state: Float64Array): void {
    const { trial, search } = this;
    const { steps, axes } = this.grid.dictionary;
    const { space } = this.objective.evaluator;
    const tryEach = (count: number, set: (choice: number) => void): void => {
      trial.set(state);
      for (let choice = 0; choice < count; choice++) {
        set(choice);
        const cost = this.objective.cost(trial);
        if (!(cost < this.lowest)) continue;
        this.lowest = cost;
        state.set(trial);
      }
    };
    for (const axis of search.axes)
      tryEach(axes.length, (k) => space.orient(trial, axis, axes[k][0], axes[k][1], axes[k][2]));
    for (const fan of search.fans)
      tryEach(steps, (k) => (trial[space.offsets[fan]] = (Math.PI * k) / steps));
    for (const variable of search.variables)
      tryEach(steps, (k) => (trial[variable] = valueAlong(search, variable, gridValue(k, steps))));
  }
}
