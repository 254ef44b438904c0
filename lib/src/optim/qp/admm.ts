// The iteration of OSQP (Stellato et al. 2020, algorithm 1), on the equilibrated problem.
import { InputError } from "../../core/errors.js";
import { residualsOf, type Point } from "./conditions.js";
import { KktSystem } from "./kkt.js";
import type { Data } from "./problem.js";
import type { Settings } from "./settings.js";

const [LEAST_RHO, MOST_RHO, EQUALITY_FACTOR] = [1e-6, 1e6, 1e3];

export class Admm {
  readonly system: KktSystem;
  /** The last changes of x and y. */
  readonly xStep: Float64Array;
  readonly yStep: Float64Array;
  /** For each constraint, in the factor that the system holds. */
  private rhos: Float64Array | undefined;
  private readonly vector: Float64Array;

  constructor(
    public data: Data,
    public point: Point,
    public rho: number,
  ) {
    this.system = new KktSystem(data);
    [this.xStep, this.yStep] = [point.x, point.y].map(({ length }) => new Float64Array(length));
    this.vector = new Float64Array(point.x.length + point.y.length);
  }

  forgetFactor(): void {
    this.rhos = undefined;
  }

  /** Factors the system, unless it has been for these steps. */
  *prepare(sigma: number): Generator<void> {
    const { l, u } = this.data;
    const rhos = l.map((low, i) =>
      low === u[i]
        ? EQUALITY_FACTOR * this.rho
        : low === -Infinity && u[i] === Infinity
          ? LEAST_RHO
          : this.rho,
    );
    if (this.rhos?.every((rho, i) => rho === rhos[i])) return;
    this.forgetFactor();
    if (
      !(yield* this.system.factor(
        sigma,
        rhos.map((rho) => 1 / rho),
      ))
    )
      throw notConvex();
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
    for (let i = 0; i < x.length; i++) x[i] += xStep[i] = alpha * (vector[i] - x[i]);
    for (let i = 0; i < y.length; i++) {
      const relaxed = z[i] + (alpha * (vector[x.length + i] - y[i])) / rhos[i];
      z[i] = Math.min(u[i], Math.max(l[i], relaxed + y[i] / rhos[i]));
      y[i] += yStep[i] = rhos[i] * (relaxed - z[i]);
    }
  }

  /** Balances the two relative residuals (section 5.2). Gives the factor by which ρ changed. */
  adaptRho(tolerance: number): number {
    const { primal, primalSize, dual, dualSize } = residualsOf(this.data, this.point);
    const ratio = Math.sqrt(primal / (primalSize + 1e-30) / (dual / (dualSize + 1e-30) + 1e-30));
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
