import { formatNumber } from "../../core/format.js";
import { settle } from "../../core/options/settle.js";
import { startTask, warn, type TaskOptions } from "../../core/task.js";
import { largestMagnitude, toDoubles } from "../../math/matrices.js";
import { RhoSchedule } from "../rho-schedule.js";
import { runSteps, type Steps } from "../run-steps.js";
import type { ReportParts } from "../solver-report.js";
import { Admm, notConvex } from "./admm.js";
import { residualsOf, type Point } from "./conditions.js";
import { equilibrate, scaled, type Scaling } from "./equilibration.js";
import { isSemidefinite } from "./kkt.js";
import { polish } from "./polish.js";
import { checkLength, checkProblem, type Data, type QpProblem } from "./problem.js";
import { checkSettings, USUAL_RHO_INTERVAL, type QpSettings, type Settings } from "./settings.js";
import { QpSolution, type QpStatus } from "./solution.js";
import { times } from "./sparse-products.js";
import { judge, type Verdict } from "./termination.js";

/** A residual below this share of its terms is rounding, so polishing that leaves one has made nothing worse. */
const ROUNDING = 1e-12;

/** What is recorded at each test for the end. */
type History = {
  iteration: number[];
  objective: { total: number[] };
  residuals: { primal: number[]; dual: number[] };
  step: { "change in x": number[] };
};

/**
 * A convex quadratic programme, solved by OSQP's algorithm (Stellato et al. 2020). It keeps its factor
 * and its iterate between solves, so a changed problem is solved sooner than a new one.
 */
export class QuadraticProgram {
  private data: Data;
  private settings: Settings;
  private scaling!: Scaling;
  private admm!: Admm;
  private isKnownConvex: boolean = false;
  /** Whether `warmStart` has set the next start, which then holds even without `warm_starting`. */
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

  /** Changes any of the settings. Those that are left out stay as they are. */
  updateSettings(changes: QpSettings): void {
    const { sigma, scaling } = this.settings;
    this.settings = checkSettings(changes, this.settings);
    if (this.settings.scaling !== scaling) this.setUp(this.unscaled());
    if (this.settings.sigma !== sigma) this.admm.forgetFactor();
    this.admm.rho = changes.rho ?? this.admm.rho;
  }

  /** Sets the unknowns x, the multipliers y, or both, from which the next solve starts. */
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

  /** Solves the programme, and warns unless that converges. After an interrupt, the next solve goes on from the last iterate. */
  async solve(options: TaskOptions = {}): Promise<QpSolution> {
    settle("solve", {}, options);
    const { max_iter } = this.settings;
    const task = startTask("Solving the quadratic programme", max_iter, options);
    const solution = await runSteps(this.steps(), task, max_iter, (soFar) => soFar);
    if (!solution.converged) warn(solution.message, options);
    return solution;
  }

  private *steps(): Steps<QpSolution> {
    const { admm, settings } = this;
    const deadline = performance.now() + 1000 * (settings.time_limit || Infinity);
    yield* this.checkConvexity();
    if (!settings.warm_starting && !this.isWarm) this.restart();
    this.isWarm = false;
    const history: History = {
      iteration: [],
      objective: { total: [] },
      residuals: { primal: [], dual: [] },
      step: { "change in x": [] },
    };
    let iterations = 0;
    const report = (verdict: Verdict, polished: boolean): QpSolution =>
      this.report(verdict, polished, { iterations, history: structuredClone(history) });
    const snapshot = (): QpSolution => report({ status: "unsolved" }, false);
    const schedule = new RhoSchedule(settings.adaptive_rho_interval || USUAL_RHO_INTERVAL);
    let verdict: Verdict | undefined;
    yield* admm.prepare(settings.sigma);
    while (!verdict) {
      admm.iterate(settings);
      iterations++;
      let limit: QpStatus | undefined;
      if (performance.now() > deadline) limit = "run time limit reached";
      else if (iterations === settings.max_iter) limit = "maximum iterations reached";
      if (limit || iterations % settings.check_termination === 0)
        verdict = this.testForEnd(iterations, limit, history);
      if (!verdict && settings.adaptive_rho && schedule.tick() > 0) {
        schedule.record(admm.adaptRho(settings.adaptive_rho_tolerance));
        yield* admm.prepare(settings.sigma);
      }
      yield snapshot;
    }
    const polished = verdict.status === "solved" && settings.polishing && (yield* this.polish());
    const solution = report(verdict, polished);
    // The iterates of a problem without a solution run off to infinity, and would be a poor start.
    if (verdict.certificate) this.restart();
    return solution;
  }

  /** Records the iterate in the history, and judges it. */
  private testForEnd(
    iteration: number,
    limit: QpStatus | undefined,
    history: History,
  ): Verdict | undefined {
    const { data, admm, scaling, settings } = this;
    const residuals = residualsOf(admm.data, admm.point, scaling);
    const { objective, primal, dual } = residuals;
    history.iteration.push(iteration);
    history.objective.total.push(objective);
    history.residuals.primal.push(primal);
    history.residuals.dual.push(dual);
    const change = admm.xStep.map((step, i) => step * scaling.D[i]);
    history.step["change in x"].push(largestMagnitude(change));
    if (settings.verbose) {
      const columns = [objective, primal, dual, admm.rho].map((value) => formatNumber(value, 6));
      console.log([iteration, ...columns].join("\t"));
    }
    const tested = settings.scaled_termination ? residualsOf(admm.data, admm.point) : residuals;
    return judge({ data, admm, scaling, settings }, tested, limit);
  }

  /** Equilibrates the data anew, and plans their factor. `start` is in the user's scale. */
  private setUp(start?: Pick<Point, "x" | "y">): void {
    const { data, settings, isWarm } = this;
    this.scaling = equilibrate(data, settings.scaling);
    const point = {
      x: new Float64Array(data.q.length),
      z: new Float64Array(data.l.length),
      y: new Float64Array(data.l.length),
    };
    this.admm = new Admm(scaled(data, this.scaling), point, settings.rho);
    if (start) this.warmStart(start);
    this.isWarm = isWarm;
  }

  private restart(): void {
    for (const values of Object.values(this.admm.point)) values.fill(0);
  }

  /** The iterate in the user's scale. */
  private unscaled(): Pick<Point, "x" | "y"> {
    const { D, E, cost } = this.scaling;
    const { x, y } = this.admm.point;
    return { x: x.map((value, i) => value * D[i]), y: y.map((value, i) => (value * E[i]) / cost) };
  }

  /** Constraints can hide a negative eigenvalue from the factor of the whole system. */
  private *checkConvexity(): Generator<void> {
    const { P, A } = this.admm.data;
    if (this.isKnownConvex || A.shape[0] === 0) return;
    this.isKnownConvex = yield* isSemidefinite(P);
    if (!this.isKnownConvex) throw notConvex();
  }

  /** Keeps the polished point if neither residual is worse, and returns whether it did. */
  private *polish(): Generator<void, boolean> {
    const { admm, scaling } = this;
    admm.forgetFactor();
    const point = yield* polish(admm.data, admm.point, admm.system, this.settings);
    const before = residualsOf(admm.data, admm.point, scaling);
    const after = residualsOf(admm.data, point, scaling);
    const isBetter =
      after.primal <= Math.max(before.primal, ROUNDING * after.primalSize) &&
      after.dual <= Math.max(before.dual, ROUNDING * after.dualSize);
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
    const infinity = status === "primal infeasible" ? Infinity : -Infinity;
    return new QpSolution({
      ...run,
      status,
      x,
      y,
      objective: certificate ? infinity : objective,
      primalResidual: primal,
      dualResidual: dual,
      certificate,
      polished,
      rho: this.admm.rho,
    });
  }
}

/**
 * Minimises ½xᵀPx + qᵀx subject to l ≤ Ax ≤ u, by OSQP's algorithm. To solve several problems that
 * differ little, keep a `QuadraticProgram`.
 *
 * @example
 * ```ts
 * // The point nearest to (1, 2) whose coordinates sum to at most 1.
 * const problem = { P: [[1, 0], [0, 1]], q: [-1, -2], A: [[1, 1]], u: [1] };
 * const { x, status } = await ax.solveQuadraticProgram(problem, { polishing: true }); // [0, 1]
 * ```
 */
export async function solveQuadraticProgram(
  problem: QpProblem,
  options: QpSettings & TaskOptions = {},
): Promise<QpSolution> {
  const { signal, onProgress, onWarning, ...settings } = options;
  return new QuadraticProgram(problem, settings).solve({ signal, onProgress, onWarning });
}
