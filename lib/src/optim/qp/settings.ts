// The settings of a quadratic programme's solver. They have OSQP's names and defaults.
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf, SettingsOf } from "../../core/options/option.js";
import { nearestName, settle } from "../../core/options/settle.js";

export const USUAL_RHO_INTERVAL = 50;

const SETTINGS = {
  rho: option.number({ help: "The step ρ with which ADMM starts.", above: 0, default: 0.1 }),
  sigma: option.number({
    help: "The weight of the proximal term, which keeps the linear system definite.",
    above: 0,
    default: 1e-6,
  }),
  alpha: option.number({
    help: "The factor by which each step is relaxed.",
    above: 0,
    max: 1.999,
    default: 1.6,
  }),
  max_iter: option.integer({
    help: "A solve stops after this many iterations.",
    min: 1,
    default: 4000,
  }),
  eps_abs: option.number({
    help: "The absolute tolerance on both residuals.",
    min: 0,
    default: 1e-3,
  }),
  eps_rel: option.number({
    help: "The tolerance on each residual, relative to the largest of its terms.",
    min: 0,
    default: 1e-3,
  }),
  eps_prim_inf: option.number({
    help: "The tolerance on a proof that the constraints contradict each other.",
    above: 0,
    default: 1e-4,
  }),
  eps_dual_inf: option.number({
    help: "The tolerance on a proof that the objective has no lower bound.",
    above: 0,
    default: 1e-4,
  }),
  scaling: option.integer({
    help: "The number of passes that equilibrate the problem before it is solved.",
    min: 0,
    default: 10,
  }),
  scaled_termination: option.boolean({
    help: "Whether the tolerances apply to the residuals of the equilibrated problem, not of the given one.",
    default: false,
  }),
  check_termination: option.integer({
    help: "The number of iterations between tests for the end. With 0, only the last is tested.",
    min: 0,
    default: 25,
  }),
  adaptive_rho: option.boolean({
    help: "Whether ρ is changed so as to balance the two residuals.",
    default: true,
  }),
  adaptive_rho_interval: option.integer({
    help: "The number of iterations between changes of ρ. It doubles whenever ρ turns back, and 0 stands for the default.",
    min: 0,
    default: USUAL_RHO_INTERVAL,
  }),
  adaptive_rho_tolerance: option.number({
    help: "The factor by which ρ must change to be worth a new factorisation.",
    min: 1,
    default: 5,
  }),
  polishing: option.boolean({
    help: "Whether the active constraints are solved for exactly at the end.",
    default: false,
  }),
  polish_refine_iter: option.integer({
    help: "The number of steps of iterative refinement in polishing.",
    min: 0,
    default: 3,
  }),
  delta: option.number({
    help: "The regularisation of the linear system that polishing solves.",
    above: 0,
    default: 1e-6,
  }),
  warm_starting: option.boolean({
    help: "Whether a solve starts where the last one ended.",
    default: true,
  }),
  time_limit: option.number({
    help: "A solve stops after this long. With 0 there is no limit.",
    unit: "s",
    min: 0,
    default: 0,
  }),
  verbose: option.boolean({
    help: "Whether each test for the end prints the iteration, the objective, both residuals and ρ.",
    default: false,
  }),
};

export const QP_SETTINGS = {
  ...SETTINGS,
  polish: option.boolean({ help: "The name that `polishing` had before OSQP 1.0." }),
  warm_start: option.boolean({ help: "The name that `warm_starting` had before OSQP 1.0." }),
};

/** The settings of `QuadraticProgram` and `solveQuadraticProgram`, which have OSQP's names. */
export interface QpSettings extends OptionsOf<typeof QP_SETTINGS> {}

export type Settings = SettingsOf<typeof SETTINGS>;

/** As in OSQP, a setting that does not exist is an error. */
function refuseUnknown(given: QpSettings): void {
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(QP_SETTINGS, name));
  if (unknown === undefined) return;
  const names = Object.keys(SETTINGS);
  const nearest = nearestName(unknown, names);
  const hint = nearest ? `Did you mean ${nearest}?` : `There are ${names.join(", ")}.`;
  throw new InputError("invalid-option", `There is no setting ${unknown}. ${hint}`);
}

/** Checks the given settings. Each of the others is that of `earlier`, or else the default. */
export function checkSettings(given: QpSettings, earlier: QpSettings = {}): Settings {
  refuseUnknown(given);
  const { polish, warm_start, polishing = polish, warm_starting = warm_start, ...rest } = given;
  const changes = Object.entries({ ...rest, polishing, warm_starting }).filter(
    ([, value]) => value !== undefined && value !== null,
  );
  return settle("QuadraticProgram", SETTINGS, { ...earlier, ...Object.fromEntries(changes) });
}
