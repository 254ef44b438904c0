// The two sparse tables that, with its generators, make an operator.
import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { dataTypeOf, type NumericArray } from "../../core/memory.js";
import { permuteAxes, rangeOf, type NdArray, type SparseMatrix } from "../../math/arrays.js";
import { spatialShape, type Grid } from "../../space/grid.js";
import { Volume } from "../../space/volume.js";

/** The two tables of an operator. Both are data points × atoms, and paired entry by entry. An index of 0 is an entry, and repeats add up. */
export interface OperatorTables {
  /** Which generator an atom has at a data point. */
  indices: SparseMatrix;
  /** What that generator is multiplied by. */
  weights: SparseMatrix;
}

/** The generators of an operator, as a matrix or a list with a row for each. */
export type Generators = NdArray | readonly ArrayLike<number>[];

export type Entries = Record<"rows" | "columns", Uint32Array> &
  Record<"indices" | "weights", NumericArray>;

export function tablesOf(
  shape: SparseMatrix["shape"],
  { rows, columns, indices, weights }: Entries,
): OperatorTables {
  return {
    indices: { shape, rows, columns, values: indices },
    weights: { shape, rows, columns, values: weights },
  };
}

export function checkGenerators(given: Generators): NdArray & { data: Float64Array } {
  const rows = Array.isArray(given) ? (given as ArrayLike<number>[]) : undefined;
  const { data, shape } = rows
    ? {
        data: rows.flatMap((row) => (row?.length === rows[0].length ? Array.from(row) : NaN)),
        shape: [rows.length, rows[0]?.length],
      }
    : ((given ?? {}) as NdArray);
  const isMatrix = shape?.length === 2 && data?.length > 0 && data.length === shape[0] * shape[1];
  if (isMatrix && Array.from(data).every(Number.isFinite))
    return { data: Float64Array.from(data), shape: [...shape] };
  throw new InputError(
    "invalid-generators",
    "The generators must be a matrix of finite numbers, with a row for each: equally long lists, or { data, shape }.",
  );
}

function checkSparse(name: string, matrix: SparseMatrix): void {
  const { shape, rows, columns, values } = matrix ?? {};
  if (
    shape?.length !== 2 ||
    ![rows, columns, values].every((list) => dataTypeOf(list) && list.length === rows.length)
  )
    throw new InputError(
      "invalid-argument",
      `${name} must be a sparse matrix: { shape, rows, columns, values }, with three equally long typed arrays.`,
    );
  for (const side of shape)
    checkNumber(`A side of ${name}`, side, { min: 0, max: 2 ** 31 - 1, integer: true });
}

function isWithin(values: NumericArray, end: number): boolean {
  for (let i = 0; i < values.length; i++)
    if (!(values[i] >>> 0 === values[i] && values[i] < end)) return false;
  return true;
}

export function checkTables({ indices, weights }: OperatorTables, generatorCount: number): void {
  checkSparse("indices", indices);
  checkSparse("weights", weights);
  const { shape, rows, columns } = indices;
  if (String(shape) !== String(weights.shape))
    throw new InputError(
      "shape-mismatch",
      `indices is ${shape.join("×")}, but weights is ${weights.shape.join("×")}.`,
    );
  const isSame = (a: Uint32Array, b: Uint32Array): boolean =>
    a === b || (a.length === b.length && a.every((value, i) => value === b[i]));
  if (!isSame(rows, weights.rows) || !isSame(columns, weights.columns))
    throw new InputError(
      "pattern-mismatch",
      `indices and weights must list the same places in the same order, but do not (${rows.length} and ${weights.rows.length} entries). Were the indices of 0 dropped?`,
    );
  if (!isWithin(rows, shape[0]) || !isWithin(columns, shape[1]))
    throw new InputError(
      "shape-mismatch",
      `An entry lies outside the tables, which are ${shape.join("×")}.`,
    );
  if (!isWithin(indices.values, generatorCount)) {
    const { min, max } = rangeOf(indices.values);
    throw new InputError(
      "invalid-index",
      `The indices run from ${min} to ${max}, but must be whole and name one of ${formatCount(generatorCount, "generator")}. Were they made for more directions?`,
    );
  }
  if (rangeOf(weights.values).nonFinite > 0)
    throw new InputError("invalid-argument", "A weight is not finite.");
}

/** Turns a volume into an operator's data: z is fastest, then y, then x, and a voxel's frames lie side by side. */
export function toDataVector(volume: Volume): Float64Array {
  checkInstance("volume", volume, Volume);
  return Float64Array.from(
    permuteAxes(volume.data, [...spatialShape(volume), volume.frameCount], [3, 2, 1, 0]),
  );
}

/** Turns an operator's data, in the order of `toDataVector`, into a volume on a grid. */
export function fromDataVector(data: ArrayLike<number>, grid: Grid): Volume {
  const [nx, ny, nz] = spatialShape(grid);
  const frames = checkNumber("The number of values for each voxel", data.length / (nx * ny * nz), {
    min: 1,
    integer: true,
  });
  const values = permuteAxes(Float32Array.from(data), [frames, nz, ny, nx], [3, 2, 1, 0]);
  return new Volume(values, {
    shape: frames > 1 ? [nx, ny, nz, frames] : [nx, ny, nz],
    affine: grid.affine,
  });
}

/** The row of a voxel, given its index in a volume. */
export function rowOfVoxel(voxel: number, [nx, ny, nz]: readonly number[]): number {
  return ((voxel % nx) * ny + (Math.floor(voxel / nx) % ny)) * nz + Math.floor(voxel / (nx * ny));
}

/** The index in a volume of a row's voxel. */
export function voxelOfRow(row: number, [nx, ny, nz]: readonly number[]): number {
  return ((row % nz) * ny + (Math.floor(row / nz) % ny)) * nx + Math.floor(row / (ny * nz));
}

/** Makes tables with an atom for each of these entries. */
export function diagonalTables(height: number, entries: Omit<Entries, "columns">): OperatorTables {
  return tablesOf([height, entries.rows.length], {
    ...entries,
    columns: entries.rows.map((_, i) => i),
  });
}

/** Makes tables with an atom for each voxel that is not zero. It has generator 0, and the voxel's value as its weight. */
export function diagonalize(mask: Volume): OperatorTables {
  const values = toDataVector(mask);
  checkNumber("The number of frames of the mask", mask.frameCount, { max: 1 });
  const rows = new Uint32Array(values.length)
    .map((_, row) => row)
    .filter((row) => Boolean(values[row]));
  const weights = Float64Array.from(rows, (row) => values[row]);
  return diagonalTables(values.length, { rows, indices: new Uint8Array(rows.length), weights });
}

/** Renumbers the rows in place, and drops the entries whose new row is −1. It overwrites the given tables. */
export function renumberRows(
  { indices, weights }: OperatorTables,
  newRows: Int32Array,
  height: number,
): OperatorTables {
  const { rows, columns, values } = weights;
  let kept = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = newRows[rows[i]];
    if (row < 0) continue;
    rows[kept] = row;
    columns[kept] = columns[i];
    indices.values[kept] = indices.values[i];
    values[kept++] = values[i];
  }
  return tablesOf([height, weights.shape[1]], {
    rows: rows.subarray(0, kept),
    columns: columns.subarray(0, kept),
    indices: indices.values.subarray(0, kept),
    weights: values.subarray(0, kept),
  });
}
