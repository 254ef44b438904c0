import { SolverReport, type ReportParts } from "../solver-report.js";

const MESSAGES = {
  solved: "Converged: both residuals are within the tolerances.",
  "solved inaccurate":
    "Not converged: at the limit, the residuals are within ten times the tolerances.",
  "primal infeasible": "No solution: the constraints contradict each other.",
  "dual infeasible": "No solution: the objective has no lower bound.",
  "maximum iterations reached": "Not converged: it reached max_iter.",
  "run time limit reached": "Not converged: it reached time_limit.",
  unsolved: "Not finished: this is the last iterate.",
};

/** Why the solve of a quadratic programme ended, in OSQP's words. */
export type QpStatus = keyof typeof MESSAGES;

type Parts = Omit<QpSolution, keyof SolverReport> &
  Pick<ReportParts, "x" | "objective" | "iterations" | "history">;

/** The result of a quadratic programme. If there is no solution, x and y are NaN and the objective is infinite. */
export class QpSolution extends SolverReport {
  /** Why the solve ended. */
  readonly status: QpStatus;
  /** The multiplier of each constraint, which is negative at a lower bound and positive at an upper one. */
  readonly y: Float64Array;
  /** The largest violation of the constraints. */
  readonly primalResidual: number;
  /** The largest violation of Px + q + Aᵀy = 0. */
  readonly dualResidual: number;
  /**
   * The proof that there is no solution. If the problem is primal infeasible, it is a v with Aᵀv = 0
   * and uᵀv₊ + lᵀv₋ < 0. If it is dual infeasible, it is a direction of endless descent.
   */
  readonly certificate: Float64Array | undefined;
  /** Whether polishing was tried and improved the residuals. */
  readonly polished: boolean;
  /** The step ρ that ADMM ended with. */
  readonly rho: number;

  /** @internal */
  constructor(parts: Parts) {
    const { status } = parts;
    super({ ...parts, method: "OSQP", converged: status === "solved", message: MESSAGES[status] });
    this.status = status;
    this.y = parts.y;
    this.primalResidual = parts.primalResidual;
    this.dualResidual = parts.dualResidual;
    this.certificate = parts.certificate;
    this.polished = parts.polished;
    this.rho = parts.rho;
  }
}
