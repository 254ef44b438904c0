// The places where a voxel's starts have ended so far. A later start is given up once it is seen to head for one
// of them, or to settle at a cost above the lowest.
import type { Shortcut } from "../../optim/levenberg-marquardt.js";
import type { StateSpace } from "../engine/state-space.js";
import { shareAlong, type SearchSpace } from "./search-space.js";

/** Two states lie in one basin if they differ by less than this in each variable's share of its search, and in the sine of each angle. */
const SAME_BASIN = 0.15;
/** A start has settled once a step is predicted to lower its cost by less than this share. */
const SETTLED = 0.02;
/** A start that has settled is taken to gain at most this times its next step's predicted decrease. */
const STEPS_TO_COME = 5;

export class KnownMinima implements Shortcut {
  /** The number of distinct places. */
  count: number = 0;
  private lowestCost: number = Infinity;
  /** Whether the last start was given up because it headed for one of them. */
  private wasAttracted: boolean = false;
  private readonly states: Float64Array[] = [];
  private readonly costs: number[] = [];
  private readonly step: Float64Array;
  /** The variables that are searched unevenly. */
  private readonly uneven: number[];

  constructor(
    private readonly space: StateSpace,
    private readonly search: SearchSpace,
  ) {
    this.step = new Float64Array(space.unknowns);
    this.uneven = Object.keys(search.spacing).map(Number);
  }

  clear(): void {
    this.count = 0;
    this.lowestCost = Infinity;
    this.wasAttracted = false;
  }

  /** Takes the state at which a start has ended. */
  add(state: Float64Array, cost: number): void {
    const isNew = !this.wasAttracted && cost < Infinity;
    this.wasAttracted = false;
    if (!isNew) return;
    this.lowestCost = Math.min(this.lowestCost, cost);
    let index = 0;
    while (index < this.count && !this.areNear(this.states[index], state)) index++;
    if (index === this.count) this.count++;
    else if (cost > this.costs[index]) return;
    this.states[index] ??= new Float64Array(state.length);
    this.states[index].set(state);
    this.costs[index] = cost;
  }

  isFutile(
    trial: Float64Array,
    cost: number,
    predictedDecrease: number,
    iteration: number,
  ): boolean {
    if (!(cost > this.lowestCost)) return false;
    for (let i = 0; i < this.count; i++) {
      this.wasAttracted = cost > this.costs[i] && this.areNear(this.states[i], trial);
      if (this.wasAttracted) return true;
    }
    // The first step is too damped to tell.
    const hasSettled = iteration > 0 && predictedDecrease < SETTLED * cost;
    return hasSettled && cost - STEPS_TO_COME * predictedDecrease > this.lowestCost;
  }

  private areNear(first: Float64Array, second: Float64Array): boolean {
    const { step, search, uneven } = this;
    this.space.stepBetween(first, second, step);
    for (const variable of uneven)
      step[variable] =
        shareAlong(search, variable, second[variable]) -
        shareAlong(search, variable, first[variable]);
    for (let i = 0; i < step.length; i++) if (!(Math.abs(step[i]) < SAME_BASIN)) return false;
    return true;
  }
}
