// Minimises a regression's objective. A solve goes through three steps:
//
// 1. `objectiveOf` weighs the formulation's terms by the λs.
// 2. The caller chooses a start: the last solution, zero, or the exact one of columns.ts.
// 3. `minimize` iterates from there, by conjugate gradients if the problem is linear and otherwise by
//    ADMM, until the optimality conditions hold. If ADMM stalls, an active set may finish it.
//
// `minimize` is a generator, so that a cell can run it in slices and a worker can run it whole.
import type { DoubleSparse } from "../../math/matrices.js";
import type { Formulation } from "../problem/formulation.js";
import { Hessian } from "../problem/hessian.js";
import type { Lambdas } from "../problem/lambdas.js";
import {
  isLinear,
  optimalityOf,
  valueOf,
  type Iterate,
  type Objective,
} from "../problem/objective.js";
import { laplacianSquare } from "../problem/smoothers.js";
import { admmIterates } from "./admm.js";
import { conjugateGradientIterates } from "./conjugate-gradients.js";
import { Preconditioner } from "./preconditioner.js";
import { RunLog, type Assessment, type Run } from "./run-log.js";
import { solveOnWorkingSet } from "./working-set.js";

/** When a solve stops. */
export interface Limits {
  tolerance: number;
  maxIterations: number;
}

/** Where a solve begins. */
export interface Start {
  y: Float64Array;
  /** The method that found it, which gets the credit if it is optimal already. */
  foundBy?: string;
}

interface IterativeMethod {
  name: string;
  /** It yields after every iteration, but gives an iterate only when it has one to be tested. */
  iterates(
    objective: Objective,
    preconditioner: Preconditioner,
    start: Float64Array,
  ): Generator<Iterate | undefined>;
  /** It goes on until the optimality conditions hold to this share of the tolerance. */
  toleranceShare: number;
  /** Whether it keeps two copies of y, which gives it a primal residual and lets it stall. */
  isSplit: boolean;
}

const CONJUGATE_GRADIENTS: IterativeMethod = {
  name: "Conjugate gradients",
  iterates: conjugateGradientIterates,
  // A linear solve gains digits quickly, so four more cost little.
  toleranceShare: 1e-4,
  isSplit: false,
};

const ADMM: IterativeMethod = {
  name: "ADMM",
  iterates: admmIterates,
  toleranceShare: 1,
  isSplit: true,
};

/** ADMM counts as stalled after this many iterations. It is a multiple of the interval between its iterates. */
const STALLED_AFTER = 400;

/** A formulation, with what its solves have in common: the smoothers and the preconditioner. */
export class Engine {
  private readonly smoothers: (DoubleSparse | undefined)[];
  private cached: { lsmooth: string; preconditioner: Preconditioner } | undefined;

  constructor(readonly formulation: Formulation) {
    this.smoothers = [...formulation.smoothers];
  }

  /** The smoother of the axis with this index in `AXES`. A default one is made at first use. */
  smootherOf(axis: number): DoubleSparse {
    const { shape, dropBoundaries } = this.formulation;
    this.smoothers[axis] ??= laplacianSquare(shape[axis], dropBoundaries);
    return this.smoothers[axis];
  }

  /** The objective at these weights, which is J/2 less a constant. */
  objectiveOf({ lsparse, lsmooth }: Lambdas): Objective {
    const { shape, ata, gtg, target, sparsity, isNonNegative } = this.formulation;
    const [alongW, alongB, alongT = 0] = lsmooth;
    const smoothers = [alongW, alongT, alongB].map((weight, axis) =>
      this.weightedSmoother(axis, weight),
    );
    // A sum of squares joins the Hessian, where a 1-norm stays a term of its own.
    const ridge = sparsity === "l2" ? lsparse : 0;
    const l1Weight = sparsity === "l1" ? lsparse / 2 : 0;
    const hessian = new Hessian({ shape, ata, gtg, smoothers, ridge });
    return { hessian, target, l1Weight, isNonNegative };
  }

  /** Measures any y that meets the constraint, and copies it. */
  assess(objective: Objective, y: Float64Array): Assessment {
    const product = objective.hessian.apply(y, new Float64Array(y.length));
    return this.measure(objective, { y: y.slice(), product });
  }

  /**
   * Iterates until the limits say to stop. After each iteration it yields a function that reports the
   * run so far, and at other pauses nothing.
   */
  *minimize(
    objective: Objective,
    lambdas: Lambdas,
    start: Start,
    limits: Limits,
  ): Generator<void | (() => Run), Run> {
    const method = isLinear(objective) ? CONJUGATE_GRADIENTS : ADMM;
    const tolerance = limits.tolerance * method.toleranceShare;
    const first = this.assess(objective, start.y);
    const log = new RunLog(first, this.formulation.scale, method.isSplit);
    let iterations = 0;
    if (first.optimality <= tolerance)
      return { ...first, method: start.foundBy ?? method.name, iterations, history: log.history() };

    // The product that a method keeps up to date gathers rounding, so a report measures y afresh.
    const report = (): Run => ({
      ...this.assess(objective, log.y),
      method: method.name,
      iterations,
      history: log.history(),
    });
    const preconditioner = this.preconditionerOf(objective, lambdas);
    let nextStall = method.isSplit ? STALLED_AFTER : Infinity;
    for (let iterate of method.iterates(objective, preconditioner, start.y)) {
      iterations++;
      if (iterate && iterations >= nextStall) {
        // An attempt that fails is wasted work, so each waits twice as long as the last.
        nextStall *= 2;
        iterate = (yield* solveOnWorkingSet(objective, iterate, tolerance)) ?? iterate;
      }
      if (iterate) log.record(iterations, this.measure(objective, iterate), iterate.primalResidual);
      const isFinished = log.optimality <= tolerance || Number.isNaN(log.optimality);
      if (isFinished || iterations >= limits.maxIterations) break;
      yield report;
    }
    return report();
  }

  private measure(objective: Objective, iterate: Iterate): Assessment {
    return {
      y: iterate.y,
      objective: 2 * valueOf(objective, iterate) + (this.formulation.btb ?? 0),
      optimality: optimalityOf(objective, iterate),
    };
  }

  /** Undefined if the term vanishes, as it does on an axis too short to bend. */
  private weightedSmoother(axis: number, weight: number): DoubleSparse | undefined {
    if (weight === 0) return undefined;
    const smoother = this.smootherOf(axis);
    if (smoother.values.length === 0) return undefined;
    return { ...smoother, values: smoother.values.map((value) => weight * value) };
  }

  /** Its eigenvectors are costly and do not depend on `lsparse`, so it is kept until `lsmooth` changes. */
  private preconditionerOf({ hessian }: Objective, lambdas: Lambdas): Preconditioner {
    const lsmooth = String(lambdas.lsmooth);
    if (this.cached?.lsmooth !== lsmooth)
      this.cached = { lsmooth, preconditioner: new Preconditioner(hessian.terms) };
    return this.cached.preconditioner;
  }
}
