// Runs a method on a formulation, and records how it goes.
import { largestMagnitude, type DoubleSparse } from "../../math/matrices.js";
import type { SolverHistory } from "../../optim/solver-report.js";
import { linearIterates } from "./conjugate-gradients.js";
import type { Formulation, Lambdas } from "../problem/formulation.js";
import { Hessian } from "../problem/hessian.js";
import { optimalityOf, valueOf, type Iterate, type Objective } from "../problem/objective.js";
import { Preconditioner } from "./preconditioner.js";
import { laplacianSquare } from "../problem/smoothers.js";
import { splitIterates } from "./splitting.js";
import { solveOnWorkingSet } from "./working-set.js";

export interface Limits {
  tolerance: number;
  maxIterations: number;
}

export interface Run {
  method: string;
  y: Float64Array;
  /** J, less ΣB² if that is not known. */
  objective: number;
  optimality: number;
  iterations: number;
  history: SolverHistory;
}

/** A linear solve gains digits quickly, so it aims this far below the tolerance. */
const LINEAR_MARGIN = 1e-4;

/** After this many iterations, and after each doubling of them, an exact finish is tried. */
const PATIENCE = 400;

export function isLinear({ threshold, isNonNegative }: Objective): boolean {
  return threshold === 0 && !isNonNegative;
}

export class Engine {
  private readonly smoothers: (DoubleSparse | undefined)[];
  private prepared: { lsmooth: string; preconditioner: Preconditioner } | undefined;

  constructor(readonly formulation: Formulation) {
    this.smoothers = [...formulation.smoothers];
  }

  /** Axes are w, t and b. */
  smootherOf(axis: number): DoubleSparse {
    return (this.smoothers[axis] ??= laplacianSquare(
      this.formulation.shape[axis],
      this.formulation.dropBoundaries,
    ));
  }

  /** Half of J, less its constant. */
  objectiveOf({ lsparse, lsmooth: [w, b, t = 0] }: Lambdas): Objective {
    const { shape, ata, gtg, target, sparsity, isNonNegative } = this.formulation;
    const smoothers = [w, t, b].map((weight, axis) => {
      const smoother = weight > 0 ? this.smootherOf(axis) : undefined;
      return smoother?.values.length
        ? { ...smoother, values: smoother.values.map((value) => weight * value) }
        : undefined;
    });
    const hessian = new Hessian({
      shape,
      ata,
      gtg,
      smoothers,
      ridge: sparsity === "l2" ? lsparse : 0,
    });
    return { hessian, target, threshold: sparsity === "l1" ? lsparse / 2 : 0, isNonNegative };
  }

  /** Of any feasible y. */
  assess(objective: Objective, y: Float64Array): Pick<Run, "y" | "objective" | "optimality"> {
    const iterate = {
      y: y.slice(),
      product: objective.hessian.apply(y, new Float64Array(y.length)),
    };
    return {
      y: iterate.y,
      objective: this.costOf(objective, iterate),
      optimality: optimalityOf(objective, iterate),
    };
  }

  /** It yields after each iteration. A start that is optimal already is returned as the work of `origin`. */
  *minimize(
    objective: Objective,
    lambdas: Lambdas,
    start: Float64Array,
    origin: string | undefined,
    limits: Limits,
  ): Generator<void | (() => Run), Run> {
    const aim = limits.tolerance * (isLinear(objective) ? LINEAR_MARGIN : 1);
    const method = isLinear(objective) ? "Conjugate gradients" : "ADMM";
    const first = this.assess(objective, start);
    const [iteration, total, primal, dual, change] = [
      [0],
      [first.objective],
      [0],
      [first.optimality],
      [0],
    ];
    const history = {
      iteration,
      objective: { total },
      residuals: isLinear(objective) ? ({ dual } as Record<string, number[]>) : { primal, dual },
      step: { "change in X": change },
    };
    if (first.optimality <= aim)
      return { ...first, method: origin ?? method, iterations: 0, history };
    const latest = start.slice();
    let iterations = 0;
    const report = (): Run => ({
      ...this.assess(objective, latest),
      method,
      iterations,
      history: structuredClone(history),
    });
    const iterates = isLinear(objective) ? linearIterates : splitIterates;
    for (const step of iterates(objective, this.preconditionerOf(objective, lambdas), start)) {
      const isStalled =
        Number.isInteger(Math.log2(++iterations / PATIENCE)) && iterations >= PATIENCE;
      const iterate =
        (step &&
          isStalled &&
          !isLinear(objective) &&
          (yield* solveOnWorkingSet(objective, step, aim))) ||
        step;
      if (iterate) {
        const { y } = iterate;
        for (let i = 0; i < y.length; i++) latest[i] -= y[i];
        change.push(largestMagnitude(latest) / this.formulation.scale);
        latest.set(y);
        iteration.push(iterations);
        total.push(this.costOf(objective, iterate));
        primal.push(iterate.primal ?? 0);
        dual.push(optimalityOf(objective, iterate));
      }
      if (!(dual.at(-1)! > aim) || iterations >= limits.maxIterations) break;
      yield report;
    }
    return report();
  }

  private costOf(objective: Objective, iterate: Iterate): number {
    return 2 * valueOf(objective, iterate) + (this.formulation.btb ?? 0);
  }

  private preconditionerOf({ hessian }: Objective, { lsmooth }: Lambdas): Preconditioner {
    if (this.prepared?.lsmooth !== String(lsmooth))
      this.prepared = {
        lsmooth: String(lsmooth),
        preconditioner: new Preconditioner(hessian.terms),
      };
    return this.prepared.preconditioner;
  }
}
