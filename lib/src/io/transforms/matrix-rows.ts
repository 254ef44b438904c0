import { InputError } from "../../core/errors.js";
import type { Affine } from "../../space/affine.js";

/** Files round the last row too. */
const LAST_ROW_TOLERANCE = 1e-4;

/** An affine from the rows of a file. Some formats may leave out the last. */
export function affineOfRows(rows: number[][], name: string, mayBeShort: boolean = false): Affine {
  const isLastRow = (row: number[]): boolean =>
    row.every((value, k) => Math.abs(value - Number(k === 3)) < LAST_ROW_TOLERANCE);
  const isWhole = rows.length === 4 ? isLastRow(rows[3]) : mayBeShort && rows.length === 3;
  if (isWhole && rows[0].length === 4) return [...rows.slice(0, 3), [0, 0, 0, 1]];
  const found =
    rows.length === 4 && rows[0].length === 4
      ? `ends in ${rows[3].join(" ")}`
      : `has ${rows.length} rows of ${rows[0].length}`;
  throw new InputError(
    "invalid-table",
    `${name} must hold a 4×4 matrix that ends in 0 0 0 1, but ${found}.`,
  );
}
