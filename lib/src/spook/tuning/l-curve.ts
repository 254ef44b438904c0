import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatNumber, formatSome, INSPECT } from "../../core/format.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { startTask, warn } from "../../core/task.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { SpookSolution } from "../solution.js";
import { SpookBase } from "../spook-base.js";
import { L_CURVE_OPTIONS } from "./tuning-options.js";

/** The point farthest below the chord from the first to the last, on logarithmic axes. No scaling of the axes changes it. */
function cornerOf(residues: Float64Array, norms: Float64Array): number | undefined {
  const points = [...residues.keys()].filter((i) => residues[i] > 0 && norms[i] > 0);
  const x = residues.map(Math.log);
  const y = norms.map(Math.log);
  const first = points[0];
  const last = points.at(-1)!;
  const depths = points.map(
    (i) => (x[i] - x[first]) * (y[last] - y[first]) - (y[i] - y[first]) * (x[last] - x[first]),
  );
  const deepest = Math.max(...depths);
  return deepest > 0 ? points[depths.indexOf(deepest)] : undefined;
}

/** A regression's misfit against its penalty, as one weight grows (Hansen 1992). As a cell's last value it draws itself. */
export class LCurve {
  /** The index of the sharpest bend, on logarithmic axes. It is undefined if the curve has none. */
  readonly corner: number | undefined;

  /** @internal */
  constructor(
    /** The name of the weight that grows along the curve. */
    readonly varied: "lsparse" | "lsmooth",
    /** The values of that weight, in ascending order. */
    readonly values: Float64Array,
    /** The misfit ‖A·X·Gᵀ − B‖ at each value. */
    readonly residues: Float64Array,
    /** The penalty at each value, without its weight: the sparsity, or the root of the sum of the squared smoothnesses. */
    readonly norms: Float64Array,
    /** The solution at each value. */
    readonly solutions: readonly SpookSolution[],
  ) {
    this.corner = cornerOf(residues, norms);
  }

  /** The weight that was varied and its value at the corner, on one line. */
  toString(): string {
    const { varied, values, corner } = this;
    return `L-curve of ${values.length} values of ${varied}, with ${corner === undefined ? "no corner" : `its corner at ${formatNumber(values[corner])}`}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/**
 * Traces the L-curve of a regression, by solving for each of a list of weights. Its corner is a
 * compromise between misfit and penalty. The solver keeps the weights that it had.
 *
 * @example
 * ```ts
 * const solver = await ax.SpookLinSolve.fromShots([[1, 0], [0, 0.001], [0, 0]], [1, 0.02, 0.02]);
 * const curve = await ax.traceLCurve(solver, { lsparse: [1e-9, 1e-7, 1e-5, 1e-3, 0.1, 1] });
 * curve.values[curve.corner ?? 0];
 * ```
 */
export async function traceLCurve(
  solver: SpookBase,
  options: OptionsOf<typeof L_CURVE_OPTIONS> & ParallelOptions,
): Promise<LCurve> {
  checkInstance("solver", solver, SpookBase);
  const settings = settle("traceLCurve", L_CURVE_OPTIONS, options ?? {});
  if (Boolean(settings.lsparse) === Boolean(settings.lsmooth))
    throw new InputError("invalid-option", "Give a list of values for one of lsparse and lsmooth.");
  const varied = settings.lsparse ? "lsparse" : "lsmooth";
  const values = Float64Array.from(settings[varied]!).sort();
  checkNumber(`The number of values of ${varied}`, values.length, { min: 2 });
  // A contraction without ΣB² has no residues. Asking for one refuses it before any solve.
  solver.residue(solver.contraction.atb);
  const { lsparse, lsmooth } = solver;
  const task = startTask("Tracing the L-curve", values.length, options);
  const solutions: SpookSolution[] = [];
  try {
    // The strongest penalty is the easiest, and each solution starts the next.
    for (const value of values.toReversed()) {
      const trial =
        varied === "lsparse" ? { lsparse: value } : { lsmooth: lsmooth.map(() => value) };
      solutions.unshift(
        await solver.solve({
          ...settings,
          lsparse,
          lsmooth,
          ...trial,
          signal: task.signal,
          onProgress() {},
          // The ends of a curve are poor fits by design.
          onWarning() {},
        }),
      );
      task.report(solutions.length);
    }
  } finally {
    solver.update({ lsparse, lsmooth });
  }
  const failures = values.filter((_, i) => !solutions[i].converged);
  if (failures.length > 0)
    warn(
      `The solver did not converge at these values of ${varied}: ${formatSome([...failures])}. Raise maxIterations.`,
      options,
    );
  const axes = (["w", "b", "t"] as const).slice(0, lsmooth.length);
  const normOf = ({ x }: SpookSolution): number =>
    varied === "lsparse"
      ? solver.sparsity(x)
      : Math.hypot(...axes.map((axis) => solver.smoothness(axis, x)));
  return new LCurve(
    varied,
    values,
    Float64Array.from(solutions, ({ x }) => solver.residue(x)),
    Float64Array.from(solutions, normOf),
    solutions,
  );
}
