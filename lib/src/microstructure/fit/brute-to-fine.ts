import type { Workspace } from "../../parallel/workspace.js";
import { DictionarySearch, type Dictionary } from "./dictionary.js";
import type { Objective } from "./objective.js";
import { applyGuesses, type SearchSpace } from "./search-space.js";

/** Proposes the states from which a voxel's fit is refined. */
export interface Starter {
  readonly count: number;
  /** A row for each slot and a column for each voxel, to fill before `prepare`. */
  readonly data: Float32Array;
  readonly width: number;
  prepare(): void;
  /** The objective holds the voxel's data. The state's fixed orientations are set afterwards too. */
  propose(start: number, column: number, voxel: number, state: Float64Array): void;
}

export interface GridSearch {
  dictionary: Dictionary;
  starts: number;
  /** Whether voxels differ in their fixed values or guesses, which a shared grid cannot know. */
  isPersonal: boolean;
}

const SWEEPS = 2;

/** The best states of a shared grid. Where that is only a sample, or not the voxel's own, each parameter then tries its grid in turn. */
export class GridStarter implements Starter {
  readonly count: number;
  readonly data: Float32Array;
  readonly width: number;
  private readonly nearest: DictionarySearch;
  private readonly trial: Float64Array;
  private lowest: number = NaN;

  constructor(
    private readonly grid: GridSearch,
    private readonly search: SearchSpace,
    private readonly objective: Objective,
    voxels: number,
    workspace: Workspace,
  ) {
    this.count = grid.starts;
    this.nearest = new DictionarySearch(grid.dictionary, grid.starts, voxels, workspace);
    this.data = this.nearest.data;
    this.width = this.nearest.width;
    this.trial = new Float64Array(objective.stateLength);
  }

  prepare(): void {
    this.nearest.run();
  }

  propose(start: number, column: number, _voxel: number, state: Float64Array): void {
    const { dictionary, isPersonal } = this.grid;
    const { evaluator } = this.objective;
    const first = this.nearest.winners[start * this.width + column] * state.length;
    for (let i = 0; i < state.length; i++) state[i] = dictionary.states[first + i];
    if (dictionary.isWhole && !isPersonal) return;
    evaluator.space.orientFixed(state, evaluator.given);
    applyGuesses(this.search, evaluator, state);
    this.lowest = this.objective.cost(state);
    for (let sweep = 0, before = Infinity; sweep < SWEEPS && this.lowest < before; sweep++) {
      before = this.lowest;
      this.sweep(state);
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
      tryEach(steps, (k) => (trial[variable] = (k + 0.5) / steps));
  }
}
