// Whether a solve may end, and with what status (Stellato et al. 2020, section 3.4).
import type { Admm } from "./admm.js";
import { dualCertificate, primalCertificate, type Residuals } from "./conditions.js";
import type { Scaling } from "./equilibration.js";
import type { Data } from "./problem.js";
import type { Settings } from "./settings.js";
import type { QpStatus } from "./solution.js";

export interface Verdict {
  status: QpStatus;
  certificate?: Float64Array;
}

/** A solve that reaches a limit is "solved inaccurate" if its residuals are within this many tolerances. */
const INACCURATE = 10;

/** The state of a solve. `data` is the user's problem, and `admm` holds the equilibrated one. */
interface State {
  data: Data;
  admm: Admm;
  scaling: Scaling;
  settings: Settings;
}

/** The verdict, or undefined if the solve should go on. `limit` is the status of a limit that has been reached. */
export function judge(
  { data, admm, scaling, settings }: State,
  { primal, primalSize, dual, dualSize }: Residuals,
  limit: QpStatus | undefined,
): Verdict | undefined {
  const primalTolerance = settings.eps_abs + settings.eps_rel * primalSize;
  const dualTolerance = settings.eps_abs + settings.eps_rel * dualSize;
  const isFeasible = primal <= primalTolerance;
  const isStationary = dual <= dualTolerance;
  if (isFeasible && isStationary) return { status: "solved" };
  if (!isFeasible) {
    const yStep = admm.yStep.map((step, i) => step * scaling.E[i]);
    const certificate = primalCertificate(data, yStep, settings.eps_prim_inf);
    if (certificate) return { status: "primal infeasible", certificate };
  }
  if (!isStationary) {
    const xStep = admm.xStep.map((step, i) => step * scaling.D[i]);
    const certificate = dualCertificate(data, xStep, settings.eps_dual_inf);
    if (certificate) return { status: "dual infeasible", certificate };
  }
  if (!limit) return undefined;
  const isNear = primal <= INACCURATE * primalTolerance && dual <= INACCURATE * dualTolerance;
  return { status: isNear ? "solved inaccurate" : limit };
}
