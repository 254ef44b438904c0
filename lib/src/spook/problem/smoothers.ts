// A smoother is a quadratic form that measures how rough X is along one axis.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import {
  describeShape,
  sparseFrom,
  symmetrized,
  toSparse,
  type DoubleSparse,
  type MatrixInput,
} from "../../math/matrices.js";
import { isSemidefinite } from "../../optim/qp/kkt.js";
import { upperTriangle } from "../../optim/qp/problem.js";
import { finishSteps } from "../../optim/run-steps.js";

type Row = [column: number, value: number][];

/** The rows (1, −2, 1), of which the first and the last are cut short. */
function secondDifferences(size: number): Row[] {
  checkNumber("size", size, { min: 1, integer: true });
  return Array.from({ length: size }, (_, i) => {
    const row: Row = [
      [i - 1, 1],
      [i, -2],
      [i + 1, 1],
    ];
    return row.filter(([column]) => column >= 0 && column < size);
  });
}

/** The sparse size×size matrix of second differences, whose rows are (1, −2, 1). */
export function laplacian(size: number): DoubleSparse {
  const entries = secondDifferences(size).flatMap((row, i) =>
    row.map(([column, value]) => [i, column, value] as const),
  );
  return sparseFrom([size, size], entries);
}

/**
 * The default smoother of a regression: LᵀL, where L is `laplacian(size)`. With `dropBoundaries`, L
 * first loses its first and last rows, so that constants and ramps cost nothing.
 */
export function laplacianSquare(size: number, dropBoundaries: boolean = true): DoubleSparse {
  const all = secondDifferences(size);
  const rows = dropBoundaries ? all.slice(1, -1) : all;
  const entries = rows.flatMap((row) =>
    row.flatMap(([i, a]) => row.map(([j, b]) => [i, j, a * b] as const)),
  );
  return toSparse("The smoother", sparseFrom([size, size], entries));
}

/** A user's smoother as a symmetric sparse matrix. One that would make the problem not convex is refused. */
export function checkSmoother(
  name: string,
  given: MatrixInput | undefined,
  side: number,
): DoubleSparse | undefined {
  if (!given) return undefined;
  const matrix = toSparse(name, given);
  if (matrix.shape.some((length) => length !== side))
    throw new InputError(
      "shape-mismatch",
      `${name} is ${describeShape(matrix.shape)}, but must be ${side}×${side}.`,
    );
  const smoother = symmetrized(name, matrix);
  if (finishSteps(isSemidefinite(upperTriangle(smoother)))) return smoother;
  throw new InputError(
    "not-convex",
    `${name} has a negative eigenvalue. Give the quadratic form LᵀL, not L.`,
  );
}
