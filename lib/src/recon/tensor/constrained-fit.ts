// Holds a log-linear fit to linear constraints. assembly/tensors/constrained-fit.ts has the method.
import { flatten, transpose, type Rows } from "../../math/dense.js";
import { ConstraintField } from "../../parallel/simd-records.js";
import type { Workspace } from "../../parallel/workspace.js";
import { writeRecords } from "../../parallel/write-records.js";

/** The length to which the SIMD routine wants each constraint padded. */
const PADDED = 32;

/**
 * Gives the function that moves one column of `estimates` to the best fit with constraints·β ≥ 0, and returns a
 * `ConstraintOutcome`. `factors` must then hold the Cholesky factor of that column's normal matrix.
 * There may be up to 32 unknowns, and the number of constraints must be a multiple of 32, up to 1024.
 */
export function constrainer(
  constraints: Rows,
  estimates: Float32Array,
  factors: Float32Array,
  workspace: Workspace,
): (column: number) => number {
  const { kernels, width } = workspace;
  const rows = constraints.map((row) => {
    const length = Math.hypot(...row);
    return row.map((entry) => entry / length);
  });
  const scratch = workspace.zeroedDoubles(kernels.constraintScratchLength(rows.length));
  const record = {
    unknowns: rows[0].length,
    count: rows.length,
    rows: workspace.matrix(flatten(rows, PADDED)).byteOffset,
    columns: workspace.matrix(transpose(rows).flat()).byteOffset,
    estimates: estimates.byteOffset,
    factors: factors.byteOffset,
    stride: 4 * width,
    scratch: scratch.byteOffset,
  };
  const problem = writeRecords(ConstraintField, [record], workspace);
  return (column) => kernels.constrainEstimate(problem, column);
}
