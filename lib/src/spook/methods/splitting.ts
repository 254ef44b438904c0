// OSQP's splitting (Stellato et al. 2020) of y from its penalty, with the linear system solved by conjugate gradients.
// Its whole state is one point, z + multipliers/ρ, whose fixed-point iteration Anderson's method accelerates.
import { innerProduct } from "../../math/matrices.js";
import { Anderson } from "../../optim/anderson.js";
import { RhoSchedule } from "../../optim/rho-schedule.js";
import { ConjugateGradients } from "./conjugate-gradients.js";
import type { Iterate, Objective } from "../problem/objective.js";
import type { Preconditioner } from "./preconditioner.js";

const RELAXATION = 1.7;
/** Conjugate gradients stop when they have cut the squared residual to this share, or after so many steps. */
const [FORCING, MOST_STEPS] = [0.1, 20];
const [CHECK_EVERY, ADAPT_EVERY, MEMORY] = [5, 10, 8];
/** ρ changes by a factor between these, or not at all. */
const [LEAST_CHANGE, MOST_CHANGE] = [1.5, 5];
/** An acceleration that makes a move this much longer than the shortest so far is taken back. */
const SAFEGUARD = 2;

class Splitting {
  readonly z: Float64Array;
  /** ‖x − z‖ over the larger of the two. */
  primal: number = NaN;
  private readonly point: Float64Array;
  private readonly work: Float64Array;
  private readonly solver: ConjugateGradients;
  private readonly anderson: Anderson;
  /** Below it, rounding in a singular H would swamp the step. */
  private readonly leastRho: number;
  private rho: number;
  private shortestMove: number = Infinity;
  /** The sum of log(‖x − z‖²/‖Δz‖²) since ρ was last considered. */
  private imbalance: number = 0;

  constructor(
    private readonly objective: Objective,
    preconditioner: Preconditioner,
    start: Float64Array,
  ) {
    const { hessian, target, threshold, isNonNegative } = objective;
    this.solver = new ConjugateGradients(hessian, preconditioner, start.slice());
    this.anderson = new Anderson(start.length, MEMORY);
    [this.z, this.work] = [start.slice(), new Float64Array(start.length)];
    const typical = preconditioner.diagonal.toSorted()[start.length >> 1] + hessian.terms.ridge;
    this.leastRho = 1e-11 * preconditioner.largest;
    this.rho = Math.max(typical, 1e-6 * preconditioner.largest);
    // The multipliers that would make the start optimal, as far as the penalty allows them.
    this.point = start.map((value, i) => {
      const pull = Math.min(
        threshold,
        Math.max(isNonNegative ? -Infinity : -threshold, target[i] - this.solver.product[i]),
      );
      return value + (value === 0 ? pull : Math.sign(value) * threshold) / this.rho;
    });
  }

  iterate(): void {
    const { z, point, work, solver, rho, anderson } = this;
    const { target } = this.objective;
    const { x } = solver;
    for (let i = 0; i < x.length; i++) work[i] = target[i] + rho * (2 * z[i] - point[i]);
    const enough = FORCING * solver.restart(work, rho);
    for (let step = 0; step < MOST_STEPS; step++) if (solver.step() <= enough) break;
    for (let i = 0; i < x.length; i++) point[i] += work[i] = RELAXATION * (x[i] - z[i]);
    const move = Math.sqrt(innerProduct(work, work));
    this.measure();
    const isWorse = move > SAFEGUARD * this.shortestMove;
    if (isWorse) anderson.retreat(point);
    else anderson.mix(point, work);
    this.shortestMove = isWorse ? Infinity : Math.min(move, this.shortestMove);
    this.shrink();
  }

  /** Balances the two residuals (Boyd et al. 2011, section 3.4.1). Gives the factor by which ρ changed. */
  adaptRho(iterations: number): number {
    const { z, point } = this;
    const factor = Math.min(
      MOST_CHANGE,
      Math.max(1 / MOST_CHANGE, Math.exp(this.imbalance / iterations / 4)),
    );
    this.imbalance = 0;
    if (this.rho * factor < this.leastRho) return 1;
    if (!(factor > LEAST_CHANGE || factor < 1 / LEAST_CHANGE)) return 1;
    this.rho *= factor;
    for (let i = 0; i < z.length; i++) point[i] = z[i] + (point[i] - z[i]) / factor;
    this.anderson.forget();
    this.shortestMove = Infinity;
    return factor;
  }

  private shrink(): void {
    const { z, point } = this;
    const reach = this.objective.threshold / this.rho;
    const lowest = this.objective.isNonNegative ? -Infinity : -reach;
    for (let i = 0; i < z.length; i++)
      z[i] = point[i] > reach ? point[i] - reach : point[i] < lowest ? point[i] + reach : 0;
  }

  /** Of the plain step, before it is accelerated. */
  private measure(): void {
    const { z, work } = this;
    const { x } = this.solver;
    this.shrink();
    let gap = 0;
    let moved = 0;
    let size = 0;
    for (let i = 0; i < x.length; i++) {
      const before = x[i] - work[i] / RELAXATION;
      gap += (x[i] - z[i]) ** 2;
      moved += (z[i] - before) ** 2;
      size += Math.max(x[i] * x[i], z[i] * z[i]);
    }
    this.imbalance += Math.log(gap / moved) || 0;
    this.primal = Math.sqrt(gap / (size || 1));
  }
}

/** It reports on every fifth iteration, since that takes another product. */
export function* splitIterates(
  objective: Objective,
  preconditioner: Preconditioner,
  start: Float64Array,
): Generator<Iterate | undefined> {
  const splitting = new Splitting(objective, preconditioner, start);
  const schedule = new RhoSchedule(ADAPT_EVERY);
  const product = new Float64Array(start.length);
  for (let iteration = 1; ; iteration++) {
    splitting.iterate();
    const waited = schedule.tick();
    if (waited > 0) schedule.record(splitting.adaptRho(waited));
    const { z, primal } = splitting;
    yield iteration % CHECK_EVERY === 0
      ? { y: z, product: objective.hessian.apply(z, product), primal }
      : undefined;
  }
}
