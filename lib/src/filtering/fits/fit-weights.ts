// The solves that give streamlines their weights: one without a penalty or with talon's, or up to three for `sparsity`.
import { formatNumber } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { innerProduct } from "../../math/matrices.js";
import { emptyingParameter, type WeightedGroups } from "../bundles/groups.js";
import type { Operator } from "../operators/operator.js";
import {
  createRegularization,
  NonNegativeStructuredSparsity,
  normOver,
  StructuredSparsity,
  type RegularizationTerm,
} from "../solver/regularization.js";
import { solveNear, type Solution } from "../solver/solve.js";
import type { WeightSettings } from "./filter-options.js";
import type { FitWarnings } from "./fit-verdict.js";

export interface WeightProblem {
  operator: Operator;
  data: Float64Array;
  /** The rough size of each unknown, from which the solver takes its steps. */
  typical: Float64Array;
  /** The groups list the operator's columns. Without them there is no penalty. */
  bundles: WeightedGroups | undefined;
}

/** Those who follow a fit while it runs. */
export interface FitObservers {
  warnings: FitWarnings;
  /** Hears of each solve before it starts. */
  onSolve?: (regularization: RegularizationTerm) => void;
}

/** A sparsity of 1 is raised by this share, since at exactly 1 the last bundle only tends to 0. */
const BEYOND_EMPTYING = 1e-9;

class WeightFitter {
  private readonly nonNegativity: boolean;
  private readonly settings: WeightSettings;

  constructor(
    private readonly problem: WeightProblem,
    settings: WeightSettings,
    private readonly observers: FitObservers,
  ) {
    this.nonNegativity = !settings.allowNegative;
    this.settings = { ...settings, onWarning: observers.warnings.onWarning };
  }

  withoutPenalty(initial: WeightSettings["initial"], typical: Float64Array): Promise<Solution> {
    return this.solve(
      createRegularization({ nonNegativity: this.nonNegativity }),
      initial,
      typical,
    );
  }

  /** Solves once, with λ as talon documents it. */
  async withSigma(sigma: number, { groups, weights }: WeightedGroups): Promise<Solution> {
    const { settings, nonNegativity } = this;
    const correlation = await this.correlation();
    const emptying = emptyingParameter(correlation, { groups, weights }, nonNegativity);
    const lightest = weights.reduce((least, weight) => Math.min(least, weight), Infinity);
    const unit = settings.lambdaPerGroup
      ? emptying
      : Math.sqrt(innerProduct(correlation, correlation)) / lightest;
    const parameter = sigma * unit;
    if (parameter > 0 && parameter >= emptying)
      warn(
        `Any ${optionName("sigma")} from ${formatNumber(emptying / unit, 3)} up removes every bundle.`,
        settings,
      );
    const term = { nonNegativity, regularizationParameter: parameter, groups, weights };
    return this.solve(createRegularization(term), settings.initial, this.problem.typical);
  }

  /** Solves without the penalty to weigh the bundles, with it to choose among them, and without it again. */
  async withSparsity({ groups, weights }: WeightedGroups): Promise<Solution> {
    const { settings, nonNegativity } = this;
    const { typical } = this.problem;
    let { initial } = settings;
    // The solver holds an unknown whose typical size is 0.
    const surviving = typical.slice();
    const holdEmptied = (x: Float64Array): void => {
      for (const group of groups.filter((members) => normOver(x, members) === 0))
        for (const column of group) surviving[column] = 0;
    };
    // Shrinking true bundles leaves a residual along any false one that lies in them, and even weights would let it take that up.
    if (settings.adaptive) {
      const { x } = await this.withoutPenalty(initial, typical);
      holdEmptied(x);
      weights = weights.map((weight, i) => weight / normOver(x, groups[i]));
      groups = groups.filter((_, i) => weights[i] < Infinity);
      weights = weights.filter((weight) => weight < Infinity);
      initial = x;
    }
    const emptying = emptyingParameter(
      await this.correlation(),
      { groups, weights },
      nonNegativity,
    );
    let parameter = settings.sparsity * emptying;
    if (settings.sparsity === 1) {
      // The refit would bring back whole what is left of the last bundle.
      parameter *= 1 + BEYOND_EMPTYING;
      initial = undefined;
    }
    const Term = nonNegativity ? NonNegativeStructuredSparsity : StructuredSparsity;
    const sparse = await this.solve(new Term(parameter, groups, weights), initial, surviving);
    if (!settings.refit) return sparse;
    holdEmptied(sparse.x);
    return this.withoutPenalty(sparse.x, surviving);
  }

  /** Gives Aᵀy, which is the negative gradient at x = 0. */
  private correlation(): Promise<Float64Array> {
    return this.problem.operator.transpose.apply(this.problem.data, this.settings);
  }

  private async solve(
    regularization: RegularizationTerm,
    initial: WeightSettings["initial"],
    typical: Float64Array,
  ): Promise<Solution> {
    const { operator, data } = this.problem;
    this.observers.onSolve?.(regularization);
    const settings = { ...this.settings, regularization, initial };
    const solution = await solveNear(operator, data, typical, settings);
    this.observers.warnings.noteSolve(solution);
    return solution;
  }
}

/** Minimises ½‖Ax − y‖², with the constraint and the penalty that the settings ask for. */
export function fitWeights(
  problem: WeightProblem,
  settings: WeightSettings,
  observers: FitObservers,
): Promise<Solution> {
  const fitter = new WeightFitter(problem, settings, observers);
  const { bundles, typical } = problem;
  if (!bundles) return fitter.withoutPenalty(settings.initial, typical);
  if (settings.sigma !== undefined) return fitter.withSigma(settings.sigma, bundles);
  return fitter.withSparsity(bundles);
}
