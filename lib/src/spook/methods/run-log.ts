// The record of a solve, which the solver view draws.
import { largestMagnitude } from "../../math/matrices.js";
import type { SolverHistory } from "../../optim/solver-report.js";

/** A point, and how good it is. */
export interface Assessment {
  y: Float64Array;
  /** The value of J. It lacks the constant ΣB² if that is not known. */
  objective: number;
  /** The largest violation of the optimality conditions, over the largest entry of AᵀBG. */
  optimality: number;
}

/** What a method found, and how it got there. */
export interface Run extends Assessment {
  method: string;
  iterations: number;
  history: SolverHistory;
}

export class RunLog {
  /** A copy of the last point that was recorded. */
  readonly y: Float64Array;
  private readonly iterations: number[] = [];
  private readonly objectives: number[] = [];
  private readonly primalResiduals: number[] = [];
  private readonly optimalities: number[] = [];
  /** The largest change of an entry of X since the record before. */
  private readonly changes: number[] = [];

  /** `scale` is the s of Y = s·X. */
  constructor(
    start: Assessment,
    private readonly scale: number,
    private readonly hasPrimalResidual: boolean,
  ) {
    this.y = start.y.slice();
    this.record(0, start);
  }

  /** The optimality of the last point that was recorded. */
  get optimality(): number {
    return this.optimalities.at(-1)!;
  }

  record(iteration: number, point: Assessment, primalResidual: number = 0): void {
    // The copy holds the change for a moment, which spares an array.
    const { y } = this;
    for (let i = 0; i < y.length; i++) y[i] -= point.y[i];
    this.changes.push(largestMagnitude(y) / this.scale);
    y.set(point.y);
    this.iterations.push(iteration);
    this.objectives.push(point.objective);
    this.primalResiduals.push(primalResidual);
    this.optimalities.push(point.optimality);
  }

  /** A copy that later records leave alone. */
  history(): SolverHistory {
    const primal = [...this.primalResiduals];
    const dual = [...this.optimalities];
    return {
      iteration: [...this.iterations],
      objective: { total: [...this.objectives] },
      residuals: this.hasPrimalResidual ? { primal, dual } : { dual },
      step: { "change in X": [...this.changes] },
    };
  }
}
