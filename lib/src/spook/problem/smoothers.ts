import { checkNumber } from "../../core/checks.js";
import { sparseFrom, toSparse, type DoubleSparse } from "../../math/matrices.js";

function secondDifference(row: number, size: number): [column: number, value: number][] {
  return [-1, 0, 1].flatMap((step) =>
    row + step >= 0 && row + step < size
      ? [[row + step, step === 0 ? -2 : 1] as [number, number]]
      : [],
  );
}

function indicesBelow(size: number): number[] {
  return Array.from({ length: checkNumber("size", size, { min: 1, integer: true }) }, (_, i) => i);
}

/** L, with rows (1, −2, 1). */
export function laplacian(size: number): DoubleSparse {
  return sparseFrom(
    [size, size],
    indicesBelow(size).flatMap((row) =>
      secondDifference(row, size).map(([column, value]) => [row, column, value] as const),
    ),
  );
}

/** LᵀL. With `dropBoundaries`, L first loses its first and last rows, so that constants and ramps cost nothing. */
export function laplacianSquare(size: number, dropBoundaries: boolean = true): DoubleSparse {
  const rows = dropBoundaries ? indicesBelow(size).slice(1, -1) : indicesBelow(size);
  const entries = rows
    .map((row) => secondDifference(row, size))
    .flatMap((row) => row.flatMap(([i, a]) => row.map(([j, b]) => [i, j, a * b] as const)));
  return toSparse("The smoother", sparseFrom([size, size], entries));
}
