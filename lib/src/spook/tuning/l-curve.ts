import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatNumber, formatSome, INSPECT } from "../../core/format.js";
import { startTask, warn } from "../../core/task.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { SpookSolution } from "../solution.js";
import { SpookBase } from "../solvers.js";

/** The misfit against the penalty, as one hyperparameter grows (Hansen 1992). As a cell's last value it draws itself. */
export class LCurve {
  /** The index of the sharpest bend, on logarithmic axes. Undefined if the curve has none. */
  readonly corner: number | undefined;

  /** @internal */
  constructor(
    readonly varied: "lsparse" | "lsmooth",
    /** Ascending. */
    readonly values: Float64Array,
    readonly residues: Float64Array,
    /** The sparsity, or the root of the sum of the squared smoothnesses. */
    readonly norms: Float64Array,
    readonly solutions: readonly SpookSolution[],
  ) {
    // The point farthest below the chord, which no scaling of the axes changes.
    const points = [...values.keys()].filter((i) => residues[i] > 0 && norms[i] > 0);
    const [x, y] = [residues.map(Math.log), norms.map(Math.log)];
    const [first, last] = [points[0], points.at(-1)!];
    const depths = points.map(
      (i) => (x[i] - x[first]) * (y[last] - y[first]) - (y[i] - y[first]) * (x[last] - x[first]),
    );
    const deepest = Math.max(...depths);
    this.corner = deepest > 0 ? points[depths.indexOf(deepest)] : undefined;
  }

  toString(): string {
    const { varied, values, corner } = this;
    return `L-curve of ${values.length} values of ${varied}, with ${corner === undefined ? "no corner" : `its corner at ${formatNumber(values[corner])}`}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

/** Solves for each value of `lsparse`, or of `lsmooth` along every axis. The solver keeps its hyperparameters. */
export async function traceLCurve(
  solver: SpookBase,
  options: { lsparse?: readonly number[]; lsmooth?: readonly number[] } & ParallelOptions,
): Promise<LCurve> {
  checkInstance("solver", solver, SpookBase);
  if (!options?.lsparse === !options?.lsmooth)
    throw new InputError("invalid-option", "Give a list of values for one of lsparse and lsmooth.");
  const varied = options.lsparse ? "lsparse" : "lsmooth";
  const values = Float64Array.from(options[varied]!, (value) =>
    checkNumber(varied, value, { min: 0 }),
  ).sort();
  checkNumber(`The number of values of ${varied}`, values.length, { min: 2 });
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
          ...options,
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
