import { formatCount, formatNumber, INSPECT } from "../core/format.js";

/** Lists of equal length, by name. Each of the three records is a panel of the solver view. */
export interface SolverHistory {
  /** When each was taken. Default: at every iteration. */
  iteration?: number[];
  objective: Record<string, number[]>;
  residuals: Record<string, number[]>;
  step: Record<string, number[]>;
}

export type ReportParts = Omit<SolverReport, "toString" | typeof INSPECT>;

/** What any iterative solver says of its run. As a cell's last value it draws itself. */
export class SolverReport {
  readonly method: string;
  readonly x: Float64Array;
  readonly converged: boolean;
  /** Why it stopped, in words. */
  readonly message: string;
  readonly iterations: number;
  readonly objective: number;
  readonly history: SolverHistory;

  /** @internal */
  constructor(parts: ReportParts) {
    this.method = parts.method;
    this.x = parts.x;
    this.converged = parts.converged;
    this.message = parts.message;
    this.iterations = parts.iterations;
    this.objective = parts.objective;
    this.history = parts.history;
  }

  toString(): string {
    const { method, iterations, objective, message } = this;
    return `${method}, ${iterations > 0 ? `${formatCount(iterations, "iteration")}, ` : ""}objective ${formatNumber(objective, 7)}. ${message}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}
