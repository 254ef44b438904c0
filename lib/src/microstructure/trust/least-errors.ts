// How well a protocol can determine each parameter, judged from the model's own derivatives.
//
// With the Jacobian J and noise σ, the Fisher information is F = JᵀJ/σ². No unbiased fit can give a parameter a
// variance under gᵀF⁻¹g, where g is its gradient by the unknowns: the Cramér–Rao bound. That depends on the
// tissue, so it is taken at several, which are spread over the model's bounds.
import type { SetUp } from "../../core/set-up.js";
import { factorPositiveDefinite, substituteForward } from "../../math/cholesky.js";
import { halton } from "../../math/halton.js";
import { innerProduct } from "../../math/matrices.js";
import { quantileOf } from "../../math/statistics.js";
import type { Evaluator } from "../engine/evaluator.js";
import type { FitProblem } from "../fit/fit-job.js";
import { Priors } from "../fit/priors.js";
import { couldBeData, middleState, TRIALS_PER_STATE, valueAlong } from "../fit/search-space.js";
import type { Parameter } from "../model/parameters.js";

/** This is the SNR of a very good scan, so that the verdict is on the protocol and not on the noise of this scan. */
export const REFERENCE_SNR = 100;
/** This many tissues are enough to tell whether a third of all are determined. */
const TISSUES = 15;
/** Any protocol fails on some tissues, such as two compartments that are alike. It passes if it suits this share. */
const EASY_SHARE = 1 / 3;
/** The tissues keep this share of each range from its ends, where some compartment has no signal. */
const MARGIN = 0.15;
/** Bounds further apart than this factor are a generous guess. The signal then says where tissues lie. */
const GENEROUS = 20;
/** Added to the information, it caps the error of an unknown without effect at ten times its range. */
const RIDGE = 1e-2;
/** The step of the finite difference that gives the slope of an uneven search. */
const DIFFERENCE_STEP = 1e-3;

/** One tissue, and the Fisher information there. */
class Tissue {
  /**
   * The size in which each unknown's error is counted, as a share of its range. It is 1, unless the variable is searched
   * unevenly (fit/grid-spacing.ts). It is then the slope of that search here.
   */
  private readonly scales: Float64Array;
  /** The Cholesky factor of the information. */
  private readonly factor: Float64Array;

  constructor(
    private readonly problem: FitProblem,
    private readonly evaluator: Evaluator,
    index: number,
  ) {
    const { space, given } = evaluator;
    const { search, model } = problem;
    const state = middleState(evaluator);
    let dimension = 0;
    const next = (): number => halton(index + TISSUES, dimension++);
    this.scales = new Float64Array(space.unknowns).fill(1);
    model.plan.variables.forEach((path, k) => {
      const share = MARGIN + (1 - 2 * MARGIN) * next();
      const { low, high } = model.plan.steps[model.plan.scalars[path]];
      state[k] = high > GENEROUS * low ? valueAlong(search, k, share) : share;
      if (state[k] !== share)
        this.scales[k] =
          (valueAlong(search, k, share + DIFFERENCE_STEP) - state[k]) / DIFFERENCE_STEP;
    });
    for (let i = 0; i < space.orientations.length; i++)
      space.orient(state, i, next() - 0.5, next() - 0.5, next() - 0.5);
    space.orientFixed(state, given);
    evaluator.evaluate(state, true);
    this.factor = this.information(state);
    factorPositiveDefinite(this.factor, space.unknowns, 0);
  }

  /** The least error, as a share of the parameter's range on its own scale. That of an axis is a right angle. */
  errorOf({ path, range }: Parameter): number {
    const { plan } = this.problem.model;
    const { space, formula } = this.evaluator;
    const gradient = new Float64Array(space.unknowns);
    if (range) {
      const first = plan.scalars[path] * space.bounded;
      for (let k = 0; k < space.bounded; k++)
        gradient[k] = this.scales[k] * formula.derivatives[first + k];
      const scale = this.scales[plan.variables.indexOf(path)] ?? 1;
      const width =
        range.scale === "log"
          ? formula.values[plan.scalars[path]] * Math.log(range.max / range.min)
          : range.max - range.min;
      return Math.sqrt(this.varianceOf(gradient)) / (scale * width);
    }
    const index = plan.orientationOf[path];
    const column = space.columns[index];
    const angles = plan.orientations[index].around === undefined ? 2 : 1;
    let variance = 0;
    for (let k = 0; column >= 0 && k < angles; k++) {
      gradient.fill(0);
      gradient[column + k] = 1;
      variance += this.varianceOf(gradient);
    }
    return Math.sqrt(variance) / (Math.PI / 2);
  }

  /** Returns gᵀF⁻¹g, and overwrites g. */
  private varianceOf(gradient: Float64Array): number {
    substituteForward(this.factor, gradient);
    return innerProduct(gradient, gradient);
  }

  /** Returns F as a lower triangle. A shell's mean counts once for each of its measurements, and priors add their own. */
  private information(state: Float64Array): Float64Array {
    const { slots, length } = this.problem.model.sampling;
    const { shells, meanWeights } = this.problem.observations;
    const { rows, space } = this.evaluator;
    const priors = new Priors(this.problem.priors, this.evaluator);
    const information = priors.read()
      ? priors.information(state)
      : new Float64Array((space.unknowns * (space.unknowns + 1)) / 2);
    for (let a = 0, at = 0; a < space.unknowns; a++) {
      for (let b = 0; b <= a; b++) {
        let sum = 0;
        for (let i = 0; i < slots.length; i++) {
          const repeats = meanWeights ? shells[i].length : 1;
          sum += repeats * rows[(a + 1) * length + slots[i]] * rows[(b + 1) * length + slots[i]];
        }
        const total = sum * REFERENCE_SNR ** 2 + information[at];
        information[at++] = total * this.scales[a] * this.scales[b] + (a === b ? RIDGE : 0);
      }
    }
    return information;
  }
}

/** For each parameter, the least error that it has in most tissues, as a share of its range. It is NaN if none could give data. */
export function* leastErrors(
  parameters: Parameter[],
  problem: FitProblem,
  evaluator: Evaluator,
): SetUp<number[]> {
  const errors: number[][] = [];
  for (let index = 0; errors.length < TISSUES && index < TRIALS_PER_STATE * TISSUES; index++) {
    const tissue = new Tissue(problem, evaluator, index);
    if (couldBeData(problem.search, evaluator))
      errors.push(parameters.map((parameter) => tissue.errorOf(parameter)));
    yield;
  }
  return parameters.map((_, p) =>
    quantileOf(
      errors.map((row) => row[p]),
      EASY_SHARE,
    ),
  );
}
