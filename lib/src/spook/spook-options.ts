// The options of the regression solvers.
import { checkNumber } from "../core/checks.js";
import * as option from "../core/options/option.js";
import type { OptionsOf, SettingsOf } from "../core/options/option.js";
import type { MatrixInput } from "../math/matrices.js";
import { checkSettings, type QpSettings } from "../optim/qp/settings.js";
import { checkPair, jsonObject } from "./option-kinds.js";

/** A solver with penalties starts with these weights, as spook's do. */
export const USUAL_WEIGHTS = { lsparse: 1, lsmooth: 0.1 };

export const USUAL_MAX_ITERATIONS = 10_000;

/** OSQP's own tolerances are far too loose for a solution to meet `tolerance`. */
export const USUAL_OSQP_SETTINGS = {
  polishing: true,
  eps_abs: 1e-9,
  eps_rel: 1e-9,
  max_iter: 20_000,
};

/** Their number is checked later, once the axes of X are known. */
function checkSmoothing(
  name: string,
  weights: number | readonly number[],
): number | readonly number[] {
  const list = typeof weights === "number" ? [weights] : Array.from(weights);
  for (const weight of list) checkNumber(name, weight, { min: 0 });
  return weights;
}

export function checkNormalization(
  name: string,
  value: boolean | readonly [sA: number, sG: number],
): boolean | readonly [sA: number, sG: number] {
  if (typeof value === "boolean") return value;
  checkPair(name, value).forEach((scale, k) => checkNumber(`${name}[${k}]`, scale, { above: 0 }));
  return value;
}

export const HYPERPARAMETER_OPTIONS = {
  lsparse: option.number({
    help: "The weight of the sparsity term.",
    min: 0,
    defaultText: "the weight in use",
  }),
  lsmooth: option.declare(
    "numbers",
    {
      help: "The weights of smoothness along w, along b and, with delays, along t. One number is for w alone.",
      defaultText: "the weights in use",
      flag: { placeholder: "w,b[,t]" },
    },
    checkSmoothing,
  ),
};

/** The weights of a regression's penalties. */
export interface Hyperparameters extends OptionsOf<typeof HYPERPARAMETER_OPTIONS> {}

const SECOND_DIFFERENCES = "the squared second differences";

export const SPOOK_OPTIONS = {
  lsparse: { ...HYPERPARAMETER_OPTIONS.lsparse, defaultText: `${USUAL_WEIGHTS.lsparse}` },
  lsmooth: {
    ...HYPERPARAMETER_OPTIONS.lsmooth,
    defaultText: `${USUAL_WEIGHTS.lsmooth} along each axis`,
  },
  aSmoother: option.of<MatrixInput>("array")({
    help: "The Nw×Nw quadratic form that measures smoothness along w.",
    defaultText: SECOND_DIFFERENCES,
  }),
  bSmoother: option.of<MatrixInput>("array")({
    help: "The Ng×Ng quadratic form that measures smoothness along b.",
    defaultText: SECOND_DIFFERENCES,
  }),
  dropBoundaries: option.boolean({
    help: "Whether the default smoothers leave constants and ramps free. Otherwise they take X to be 0 beyond its ends.",
    default: true,
  }),
  normalize: option.declare(
    "numbers",
    {
      help: "Whether the penalties act on Y = sA·sG·X, where sA and sG are the root mean square norms of the columns of A and G. A pair gives sA and sG, and says that the data are divided by them already.",
      default: true,
      defaultText: "true, which works the scales out from A and G",
      flag: {
        placeholder: "sA,sG",
        help: "Says that A and G are divided by these scales already. The penalties act on Y = sA·sG·X.",
      },
    },
    checkNormalization,
  ),
  tolerance: option.number({
    help: "A solve has converged once the optimality conditions hold to this, relative to the largest entry of AᵀBG.",
    min: 0,
    default: 1e-8,
  }),
  maxIterations: option.integer({
    help: "A solve stops after this many iterations, and warns if it has not converged.",
    min: 1,
    defaultText: `${USUAL_MAX_ITERATIONS}, or ${USUAL_OSQP_SETTINGS.max_iter} with osqp`,
  }),
  osqp: option.declare(
    "value",
    {
      help:
        "Forms the Kronecker product, and solves it as a general quadratic programme with these settings of OSQP, which is far slower. " +
        `Unless they say otherwise, polishing is on and both tolerances are ${USUAL_OSQP_SETTINGS.eps_abs}.`,
      flag: { placeholder: "json", parse: jsonObject<QpSettings> },
    },
    (_, settings: QpSettings) => {
      checkSettings(settings);
      return settings;
    },
  ),
};

/** The options of `SpookBase` and of the solvers that extend it. */
export interface SpookOptions extends OptionsOf<typeof SPOOK_OPTIONS> {}

export type SpookSettings = SettingsOf<typeof SPOOK_OPTIONS>;
