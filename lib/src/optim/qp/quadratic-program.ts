import { formatNumber } from "../../core/format.js";
import { startTask, warn, type TaskOptions } from "../../core/task.js";
import { largestMagnitude, toDoubles } from "../../math/matrices.js";
import { RhoSchedule } from "../rho-schedule.js";
import { runSteps } from "../run-steps.js";
import { SolverReport, type ReportParts } from "../solver-report.js";
import { Admm, notConvex } from "./admm.js";
import {
  dualCertificate,
  primalCertificate,
  residualsOf,
  type Point,
  type Residuals,
} from "./conditions.js";
import { isSemidefinite } from "./kkt.js";
import { polish } from "./polish.js";
import {
  checkLength,
  checkProblem,
  equilibrate,
  scaled,
  times,
  type Data,
  type QpProblem,
  type Scaling,
} from "./problem.js";
import { checkSettings, type QpSettings, type Settings } from "./settings.js";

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

export type QpStatus = keyof typeof MESSAGES;

type Parts = Pick<
  QpSolution,
  "status" | "y" | "primalResidual" | "dualResidual" | "certificate" | "polished" | "rho"
>;

/** Of an infeasible problem, x and y are NaN and the objective is infinite. */
export class QpSolution extends SolverReport {
  declare readonly status: QpStatus;
  /** The multipliers: negative at lower bounds, and positive at upper ones. */
  declare readonly y: Float64Array;
  /** The largest violations of the constraints and of Px + q + Aᵀy = 0. */
  declare readonly primalResidual: number;
  declare readonly dualResidual: number;
  /** Primal infeasible: v with Aᵀv = 0 and uᵀv₊ + lᵀv₋ < 0. Dual infeasible: a direction of endless descent. */
  declare readonly certificate: Float64Array | undefined;
  /** Whether polishing was tried and improved the residuals. */
  declare readonly polished: boolean;
  /** The step that ADMM ended with. */
  declare readonly rho: number;

  /** @internal */
  constructor(
    parts: Parts,
    report: Pick<ReportParts, "x" | "objective" | "iterations" | "history">,
  ) {
    super({
      ...report,
      method: "OSQP",
      converged: parts.status === "solved",
      message: MESSAGES[parts.status],
    });
    Object.assign(this, parts);
  }
}

type Verdict = Pick<Parts, "status"> & Partial<Pick<Parts, "certificate">>;

/** A convex quadratic programme, solved by OSQP's algorithm (Stellato et al. 2020). It keeps its factor and its iterate between solves. */
export class QuadraticProgram {
  private data: Data;
  private settings: Settings;
  private scaling!: Scaling;
  private admm!: Admm;
  private isKnownConvex: boolean = false;
  private isWarm: boolean = false;

  constructor(problem: QpProblem, settings: QpSettings = {}) {
    this.settings = checkSettings(settings);
    this.data = checkProblem(problem);
    this.setUp();
  }

  /** Changes any of the data, but not their sizes. New vectors keep the factor. */
  update(changes: Partial<QpProblem>): void {
    const start = this.unscaled();
    this.data = checkProblem(changes, this.data);
    this.isKnownConvex &&= !changes.P;
    if (changes.P || changes.A) this.setUp(start);
    else this.admm.data = scaled(this.data, this.scaling);
  }

  updateSettings(changes: QpSettings): void {
    const { sigma, scaling } = this.settings;
    this.settings = checkSettings(changes, this.settings);
    if (this.settings.scaling !== scaling) this.setUp(this.unscaled());
    if (this.settings.sigma !== sigma) this.admm.forgetFactor();
    this.admm.rho = changes.rho ?? this.admm.rho;
  }

  /** Sets where the next solve starts. */
  warmStart({ x, y }: { x?: ArrayLike<number>; y?: ArrayLike<number> }): void {
    const { D, E, cost } = this.scaling;
    const { point, data } = this.admm;
    if (x) checkLength("x", x, D.length, "the unknowns are");
    if (y) checkLength("y", y, E.length, "the rows of A are");
    const newX = x ? toDoubles("x", x).data.map((value, i) => value / D[i]) : point.x;
    const newY = y ? toDoubles("y", y).data.map((value, i) => (cost * value) / E[i]) : point.y;
    this.admm.point = { x: newX, z: times(data.A, newX), y: newY };
    this.isWarm = true;
  }

  /** It warns unless it converges. After an interrupt, the next solve goes on from the last iterate. */
  async solve(options: TaskOptions = {}): Promise<QpSolution> {
    const task = startTask("Solving the quadratic programme", this.settings.max_iter, options);
    const solution = await runSteps(this.steps(), task, this.settings.max_iter);
    if (!solution.converged) warn(solution.message, options);
    return solution;
  }

  /** @internal */
  *steps(): Generator<void | (() => QpSolution), QpSolution> {
    const { admm, settings, scaling } = this;
    const deadline = performance.now() + 1000 * (settings.time_limit || Infinity);
    yield* this.checkConvexity();
    if (!settings.warm_starting && !this.isWarm) this.restart();
    this.isWarm = false;
    const [iteration, total, primal, dual, change]: number[][] = [[], [], [], [], []];
    const history = {
      iteration,
      objective: { total },
      residuals: { primal, dual },
      step: { "change in x": change },
    };
    let iterations = 0;
    const report = (verdict: Verdict, polished: boolean = false): QpSolution =>
      this.report(verdict, polished, { iterations, history: structuredClone(history) });
    const snapshot = (): QpSolution => report({ status: "unsolved" });
    const schedule = new RhoSchedule(settings.adaptive_rho_interval || 50);
    let verdict: Verdict | undefined;
    yield* admm.prepare(settings.sigma);
    while (!verdict) {
      admm.iterate(settings);
      const isLate = performance.now() > deadline;
      const isLast = ++iterations === settings.max_iter || isLate;
      if (isLast || iterations % settings.check_termination === 0) {
        const residuals = residualsOf(admm.data, admm.point, scaling);
        iteration.push(iterations);
        total.push(residuals.objective);
        primal.push(residuals.primal);
        dual.push(residuals.dual);
        change.push(largestMagnitude(admm.xStep.map((step, i) => step * scaling.D[i])));
        if (settings.verbose)
          console.log(
            [
              iterations,
              ...[residuals.objective, residuals.primal, residuals.dual, admm.rho].map((value) =>
                formatNumber(value, 6),
              ),
            ].join("\t"),
          );
        verdict = this.judge(
          residuals,
          isLast && (isLate ? "run time limit reached" : "maximum iterations reached"),
        );
      }
      if (!verdict && settings.adaptive_rho && schedule.tick()) {
        schedule.record(admm.adaptRho(settings.adaptive_rho_tolerance));
        yield* admm.prepare(settings.sigma);
      }
      yield snapshot;
    }
    const solution = report(
      verdict,
      verdict.status === "solved" && settings.polishing && (yield* this.polish()),
    );
    if (verdict.certificate) this.restart();
    return solution;
  }

  private setUp(start?: Pick<Point, "x" | "y">): void {
    this.scaling = equilibrate(this.data, this.settings.scaling);
    const [x, z, y] = [this.data.q, this.data.l, this.data.l].map(
      ({ length }) => new Float64Array(length),
    );
    this.admm = new Admm(scaled(this.data, this.scaling), { x, z, y }, this.settings.rho);
    const { isWarm } = this;
    if (start) this.warmStart(start);
    this.isWarm = isWarm;
  }

  private restart(): void {
    for (const values of Object.values(this.admm.point)) values.fill(0);
  }

  private unscaled(): Pick<Point, "x" | "y"> {
    const [{ D, E, cost }, { x, y }] = [this.scaling, this.admm.point];
    return { x: x.map((value, i) => value * D[i]), y: y.map((value, i) => (value * E[i]) / cost) };
  }

  /** Constraints can hide a negative eigenvalue from the factor of the whole system. */
  private *checkConvexity(): Generator<void> {
    const { P, A } = this.admm.data;
    if (this.isKnownConvex || A.shape[0] === 0) return;
    this.isKnownConvex = yield* isSemidefinite(P);
    if (!this.isKnownConvex) throw notConvex();
  }

  private judge(unscaled: Residuals, limit: QpStatus | false): Verdict | undefined {
    const { admm, data, settings, scaling } = this;
    const { primal, primalSize, dual, dualSize } = settings.scaled_termination
      ? residualsOf(admm.data, admm.point)
      : unscaled;
    const allowed = (size: number): number => settings.eps_abs + settings.eps_rel * size;
    const [isFeasible, isStationary] = [primal <= allowed(primalSize), dual <= allowed(dualSize)];
    if (isFeasible && isStationary) return { status: "solved" };
    const v =
      !isFeasible &&
      primalCertificate(
        data,
        admm.yStep.map((step, i) => step * scaling.E[i]),
        settings.eps_prim_inf,
      );
    if (v) return { status: "primal infeasible", certificate: v };
    const s =
      !isStationary &&
      dualCertificate(
        data,
        admm.xStep.map((step, i) => step * scaling.D[i]),
        settings.eps_dual_inf,
      );
    if (s) return { status: "dual infeasible", certificate: s };
    if (!limit) return undefined;
    return {
      status:
        primal <= 10 * allowed(primalSize) && dual <= 10 * allowed(dualSize)
          ? "solved inaccurate"
          : limit,
    };
  }

  private *polish(): Generator<void, boolean> {
    const { admm, scaling } = this;
    admm.forgetFactor();
    const point = yield* polish(admm.data, admm.point, admm.system, this.settings);
    const [before, after] = [admm.point, point].map((each) =>
      residualsOf(admm.data, each, scaling),
    );
    const isBetter =
      after.primal <= Math.max(before.primal, 1e-12 * after.primalSize) &&
      after.dual <= Math.max(before.dual, 1e-12 * after.dualSize);
    if (isBetter) admm.point = point;
    return isBetter;
  }

  private report(
    { status, certificate }: Verdict,
    polished: boolean,
    run: Pick<ReportParts, "iterations" | "history">,
  ): QpSolution {
    const { primal, dual, objective } = residualsOf(this.admm.data, this.admm.point, this.scaling);
    const { x, y } = this.unscaled();
    if (certificate) for (const values of [x, y]) values.fill(NaN);
    return new QpSolution(
      {
        status,
        y,
        primalResidual: primal,
        dualResidual: dual,
        certificate,
        polished,
        rho: this.admm.rho,
      },
      {
        ...run,
        x,
        objective: certificate
          ? status === "primal infeasible"
            ? Infinity
            : -Infinity
          : objective,
      },
    );
  }
}

/** Minimises ½xᵀPx + qᵀx subject to l ≤ Ax ≤ u, once. */
export async function solveQuadraticProgram(
  problem: QpProblem,
  options: QpSettings & TaskOptions = {},
): Promise<QpSolution> {
  const { signal, onProgress, onWarning, ...settings } = options;
  return new QuadraticProgram(problem, settings).solve({ signal, onProgress, onWarning });
}
