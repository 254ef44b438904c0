import { formatCount, formatNumber, INSPECT } from "../core/format.js";

/** How a solve went, as named lists of equal length. Each of the three records is a panel of the solver view. */
export interface SolverHistory {
  /** The iteration at which each entry was taken. Without it, there is an entry for every iteration. */
  iteration?: number[];
  /** The objective, and any of its terms. */
  objective: Record<string, number[]>;
  /** The measures of how far the iterate is from optimal. */
  residuals: Record<string, number[]>;
  /** The measures of how far the iterate moved. */
  step: Record<string, number[]>;
}

export type ReportParts = Omit<SolverReport, "toString" | typeof INSPECT>;

/** What any iterative solver says of its run. As a cell's last value it draws itself. */
export class SolverReport {
  /** The name of the algorithm. */
  readonly method: string;
  /** The unknowns, as the solver left them. */
  readonly x: Float64Array;
  /** Whether the solver reached its tolerance. */
  readonly converged: boolean;
  /** Why it stopped, in words. */
  readonly message: string;
  /** The number of iterations that it took. */
  readonly iterations: number;
  /** The value of what was minimised. */
  readonly objective: number;
  /** How the objective and the residuals fell. */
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

  /** The method, the objective and why it stopped, on one line. */
  toString(): string {
    const { method, iterations, objective, message } = this;
    return `${method}, ${iterations > 0 ? `${formatCount(iterations, "iteration")}, ` : ""}objective ${formatNumber(objective, 7)}. ${message}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}
