import type { Point } from "./conditions.js";
import type { KktSystem } from "./kkt.js";
import type { Data } from "./problem.js";
import type { Settings } from "./settings.js";
import { symmetricTimes, times, transposeTimes } from "./sparse-products.js";

/** Solves with the constraints that seem active as equalities (Stellato et al. 2020, section 4). It overwrites the system's factor. */
export function* polish(
  { P, q, A, l, u }: Data,
  point: Point,
  system: KktSystem,
  settings: Settings,
): Generator<void, Point> {
  // A constraint seems active if its multiplier is larger than its slack. NaN marks those that do not.
  const bounds = point.z.map((z, i) => {
    if (z - l[i] < -point.y[i] || l[i] === u[i]) return l[i];
    return u[i] - z < point.y[i] ? u[i] : NaN;
  });
  yield* system.factor(
    settings.delta,
    bounds.map((bound) => (Number.isNaN(bound) ? Infinity : settings.delta)),
  );
  // Refining from the iterate keeps the multipliers' signs where dependent constraints leave them open.
  const x = point.x.slice();
  const y = point.y.map((value, i) => (Number.isNaN(bounds[i]) ? 0 : value));
  const step = new Float64Array(x.length + y.length);
  for (let pass = 0; pass <= settings.polish_refine_iter; pass++) {
    const Aty = transposeTimes(A, y);
    step.set(symmetricTimes(P, x).map((value, i) => -value - q[i] - Aty[i]));
    step.set(
      times(A, x).map((value, i) => bounds[i] - value || 0),
      x.length,
    );
    system.solve(step);
    for (let i = 0; i < x.length; i++) x[i] += step[i];
    for (let i = 0; i < y.length; i++) y[i] += step[x.length + i];
  }
  // A multiplier of the wrong sign must show in the residuals.
  const sums = times(A, x).map((value, i) => value + y[i]);
  const z = sums.map((sum, i) => Math.min(u[i], Math.max(l[i], sum)));
  return { x, z, y: sums.map((sum, i) => sum - z[i]) };
}
