// The iteration of OSQP (Stellato et al. 2020, algorithm 1), on the equilibrated problem.
import { InputError } from "../../core/errors.js";
import { residualsOf, type Point } from "./conditions.js";
import { KktSystem } from "./kkt.js";
import type { Data } from "./problem.js";
import type { Settings } from "./settings.js";

/** OSQP keeps ρ above this. It is also the step of a constraint without bounds, which is never active. */
const LEAST_RHO = 1e-6;
/** OSQP keeps ρ below this. */
const MOST_RHO = 1e6;
/** An equality is always active, so its step is this many times ρ. */
const EQUALITY_FACTOR = 1e3;
/** This is added to a divisor that may be 0. */
const TINY = 1e-30;

export class Admm {
  readonly system: KktSystem;
  /** The last change of x. */
  readonly xStep: Float64Array;
  /** The last change of y. */
  readonly yStep: Float64Array;
  /** The step of each constraint in the system's factor. It is undefined while there is no valid factor. */
  private rhos: Float64Array | undefined;
  /** It holds the right-hand side of the system, and then its solution. */
  private readonly vector: Float64Array;

  constructor(
    public data: Data,
    public point: Point,
    public rho: number,
  ) {
    this.system = new KktSystem(data);
    this.xStep = new Float64Array(point.x.length);
    this.yStep = new Float64Array(point.y.length);
    this.vector = new Float64Array(point.x.length + point.y.length);
  }

  forgetFactor(): void {
    this.rhos = undefined;
  }

  /** Factors the system, unless it has been factored for these steps already. */
  *prepare(sigma: number): Generator<void> {
    const { l, u } = this.data;
    const rhos = l.map((low, i) => {
      if (low === u[i]) return EQUALITY_FACTOR * this.rho;
      return low === -Infinity && u[i] === Infinity ? LEAST_RHO : this.rho;
    });
    if (this.rhos?.every((rho, i) => rho === rhos[i])) return;
    this.forgetFactor();
    const softness = rhos.map((rho) => 1 / rho);
    const isConvex = yield* this.system.factor(sigma, softness);
    if (!isConvex) throw notConvex();
    this.rhos = rhos;
  }

  iterate({ sigma, alpha }: Settings): void {
    const { vector, xStep, yStep } = this;
    const { q, l, u } = this.data;
    const { x, z, y } = this.point;
    const rhos = this.rhos!;
    for (let i = 0; i < x.length; i++) vector[i] = sigma * x[i] - q[i];
    for (let i = 0; i < y.length; i++) vector[x.length + i] = z[i] - y[i] / rhos[i];
    this.system.solve(vector);
    for (let i = 0; i < x.length; i++) {
      xStep[i] = alpha * (vector[i] - x[i]);
      x[i] += xStep[i];
    }
    for (let i = 0; i < y.length; i++) {
      const relaxed = z[i] + (alpha * (vector[x.length + i] - y[i])) / rhos[i];
      z[i] = Math.min(u[i], Math.max(l[i], relaxed + y[i] / rhos[i]));
      yStep[i] = rhos[i] * (relaxed - z[i]);
      y[i] += yStep[i];
    }
  }

  /** Balances the two relative residuals (section 5.2). Gives the factor by which ρ changed. */
  adaptRho(tolerance: number): number {
    const { primal, primalSize, dual, dualSize } = residualsOf(this.data, this.point);
    const relativePrimal = primal / (primalSize + TINY);
    const relativeDual = dual / (dualSize + TINY);
    const ratio = Math.sqrt(relativePrimal / (relativeDual + TINY));
    const rho = Math.min(MOST_RHO, Math.max(LEAST_RHO, this.rho * ratio));
    const factor = rho / this.rho;
    if (!(factor > tolerance || factor < 1 / tolerance)) return 1;
    this.rho = rho;
    return factor;
  }
}

export function notConvex(): InputError {
  return new InputError("not-convex", "P has a negative eigenvalue, so the problem is not convex.");
}
