import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";

/** OSQP's names and defaults. */
export interface QpSettings {
  /** The first step of ADMM. Default: 0.1. */
  rho?: number;
  /** The proximal weight. Default: 1e-6. */
  sigma?: number;
  /** Relaxation, between 0 and 2. Default: 1.6. */
  alpha?: number;
  /** Default: 4,000. */
  max_iter?: number;
  /** Tolerances on the residuals. Default: 1e-3 each. */
  eps_abs?: number;
  eps_rel?: number;
  /** Tolerances on the certificates of infeasibility. Default: 1e-4 each. */
  eps_prim_inf?: number;
  eps_dual_inf?: number;
  /** Passes of equilibration. Default: 10. */
  scaling?: number;
  /** Whether the residuals are those of the equilibrated problem. Default: false. */
  scaled_termination?: boolean;
  /** Iterations between tests for the end; 0 for none. Default: 25. */
  check_termination?: number;
  /** Default: true. */
  adaptive_rho?: boolean;
  /** In iterations; 0 means the default, 50. It doubles whenever rho turns back. */
  adaptive_rho_interval?: number;
  /** The factor by which rho must change to be worth a new factorisation. Default: 5. */
  adaptive_rho_tolerance?: number;
  /** Whether the active constraints are solved for exactly at the end. Default: false. */
  polishing?: boolean;
  /** Default: 3. */
  polish_refine_iter?: number;
  /** Polishing's regularisation. Default: 1e-6. */
  delta?: number;
  /** Whether a solve starts where the last ended. Default: true. */
  warm_starting?: boolean;
  /** In seconds; 0 for none, the default. */
  time_limit?: number;
  /** Prints a line at each test for the end. Default: false. */
  verbose?: boolean;
  /** The names of `polishing` and `warm_starting` before OSQP 1.0. */
  polish?: boolean;
  warm_start?: boolean;
}

export type Settings = Required<Omit<QpSettings, "polish" | "warm_start">>;

const [POSITIVE, SIZE, COUNT] = [{ above: 0 }, { min: 0 }, { min: 0, integer: true }];
const RULES: Record<
  keyof Settings,
  boolean | [usual: number, rule: Parameters<typeof checkNumber>[2]]
> = {
  rho: [0.1, POSITIVE],
  sigma: [1e-6, POSITIVE],
  alpha: [1.6, { above: 0, max: 1.999 }],
  max_iter: [4000, { min: 1, integer: true }],
  eps_abs: [1e-3, SIZE],
  eps_rel: [1e-3, SIZE],
  eps_prim_inf: [1e-4, POSITIVE],
  eps_dual_inf: [1e-4, POSITIVE],
  scaling: [10, COUNT],
  scaled_termination: false,
  check_termination: [25, COUNT],
  adaptive_rho: true,
  adaptive_rho_interval: [50, COUNT],
  adaptive_rho_tolerance: [5, { min: 1 }],
  polishing: false,
  polish_refine_iter: [3, COUNT],
  delta: [1e-6, POSITIVE],
  warm_starting: true,
  time_limit: [0, SIZE],
  verbose: false,
};

export function checkSettings(given: QpSettings, earlier?: Settings): Settings {
  const { polish, warm_start, ...rest } = given;
  const chosen: Record<string, unknown> = { polishing: polish, warm_starting: warm_start, ...rest };
  const unknown = Object.keys(chosen).find((name) => !Object.hasOwn(RULES, name));
  if (unknown)
    throw new InputError(
      "invalid-option",
      `There is no setting ${unknown}. There are ${Object.keys(RULES).join(", ")}.`,
    );
  const entries = Object.entries(RULES).map(([name, rule]) => {
    const value = chosen[name] ?? earlier?.[name as keyof Settings];
    return [
      name,
      typeof rule === "boolean"
        ? Boolean(value ?? rule)
        : checkNumber(name, (value ?? rule[0]) as number, rule[1]),
    ];
  });
  return Object.fromEntries(entries) as Settings;
}
