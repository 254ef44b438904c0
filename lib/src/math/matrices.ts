// Matrices as users give them, checked and brought to one form.
import { InputError } from "../core/errors.js";
import { dataTypeOf } from "../core/memory.js";
import { product, type NdArray, type SparseMatrix } from "./arrays.js";

/** Numbers, lists of them nested to any depth, or `{ data, shape }`. */
export type ArrayInput = NdArray | ArrayLike<number> | readonly ArrayInput[];
export type MatrixInput = ArrayInput | SparseMatrix;
export type DoubleArray = NdArray & { data: Float64Array };
export type DoubleSparse = SparseMatrix & { values: Float64Array };

export function isNdArray(value: unknown): value is NdArray {
  const { data, shape } = (value ?? {}) as NdArray;
  return Array.isArray(shape) && typeof data?.length === "number";
}

export function describeShape(shape: readonly number[]): string {
  return shape.join("×") || "one number";
}

/** The values without a copy where they are flat already. They are not yet known to be numbers. */
export function flatten(
  name: string,
  given: ArrayInput | number,
): { data: ArrayLike<number>; shape: readonly number[] } {
  if (typeof given === "number") return { data: [given], shape: [] };
  if (isNdArray(given) && given.data.length === product(given.shape)) return given;
  if (dataTypeOf(given) || (Array.isArray(given) && typeof given[0] !== "object")) {
    const list = given as ArrayLike<number>;
    return { data: list, shape: [list.length] };
  }
  if (!Array.isArray(given))
    throw new InputError(
      "invalid-argument",
      `${name} must be a list of numbers, nested lists, or { data, shape } with as many values as its shape.`,
    );
  const parts = (given as ArrayInput[]).map((part) => flatten(name, part));
  const {
    shape,
    data: { length },
  } = parts[0];
  const data = new Float64Array(parts.length * length);
  parts.forEach((part, i) => {
    if (String(part.shape) !== String(shape))
      throw new InputError(
        "shape-mismatch",
        `Row ${i} of ${name} is ${describeShape(part.shape)}, but the first is ${describeShape(shape)}.`,
      );
    copyFinite(`Row ${i} of ${name}`, part.data, data, i * length);
  });
  return { data, shape: [parts.length, ...shape] };
}

export function notFinite(name: string, value: unknown, index: number): InputError {
  return new InputError(
    "not-finite",
    `${name} has ${String(value)} at index ${index}, but must be finite.`,
  );
}

function copyFinite(
  name: string,
  values: ArrayLike<number>,
  target: Float64Array,
  at: number,
): void {
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) throw notFinite(name, values[i], i);
    target[at + i] = values[i];
  }
}

/** Makes a float64 copy, and refuses values that are not finite. */
export function toDoubles(name: string, given: ArrayInput): DoubleArray {
  const { data, shape } = flatten(name, given);
  const copy = new Float64Array(data.length);
  copyFinite(name, data, copy, 0);
  return { data: copy, shape: [...shape] };
}

export function toMatrix(name: string, given: MatrixInput): DoubleArray {
  const matrix = isSparse(given) ? denseOf(toSparse(name, given)) : toDoubles(name, given);
  if (matrix.shape.length === 2) return matrix;
  throw new InputError(
    "shape-mismatch",
    `${name} is ${describeShape(matrix.shape)}, but must be a matrix.`,
  );
}

function isSparse(given: MatrixInput): given is SparseMatrix {
  return typeof given === "object" && given !== null && "columns" in given;
}

export function sparseFrom(
  shape: SparseMatrix["shape"],
  entries: Iterable<readonly [row: number, column: number, value: number]>,
): DoubleSparse {
  const rows: number[] = [];
  const columns: number[] = [];
  const values: number[] = [];
  for (const [row, column, value] of entries) {
    rows.push(row);
    columns.push(column);
    values.push(value);
  }
  return {
    shape,
    rows: Uint32Array.from(rows),
    columns: Uint32Array.from(columns),
    values: Float64Array.from(values),
  };
}

export function* entriesOf({
  rows,
  columns,
  values,
}: SparseMatrix): Generator<[row: number, column: number, value: number]> {
  for (let i = 0; i < rows.length; i++) yield [rows[i], columns[i], values[i]];
}

/** A finite copy, row by row, with repeated places added up and no zeros. */
export function toSparse(name: string, given: MatrixInput): DoubleSparse {
  if (!isSparse(given)) {
    const {
      data,
      shape: [height, width],
    } = toMatrix(name, given);
    const places = new Uint32Array(data.length).map((_, at) => at).filter((at) => data[at] !== 0);
    return {
      shape: [height, width],
      rows: places.map((at) => Math.floor(at / width)),
      columns: places.map((at) => at % width),
      values: Float64Array.from(places, (at) => data[at]),
    };
  }
  const { shape, rows, columns } = given;
  const { data: values } = toDoubles(name, given.values);
  const fits = (list: Uint32Array, end: number): boolean =>
    list?.length === values.length && list.every((index) => index >>> 0 === index && index < end);
  if (shape?.length !== 2 || !fits(rows, shape[0]) || !fits(columns, shape[1]))
    throw new InputError(
      "shape-mismatch",
      `The rows, columns and values of ${name} must be equally many, and lie within its shape.`,
    );
  const order = new Uint32Array(values.length)
    .map((_, i) => i)
    .sort((a, b) => rows[a] - rows[b] || columns[a] - columns[b]);
  const kept = order.filter((entry, at) => {
    const next = order[at + 1];
    if (rows[next] !== rows[entry] || columns[next] !== columns[entry]) return values[entry] !== 0;
    values[next] += values[entry];
    return false;
  });
  return {
    shape,
    rows: kept.map((i) => rows[i]),
    columns: kept.map((i) => columns[i]),
    values: Float64Array.from(kept, (i) => values[i]),
  };
}

export function denseOf({ shape, rows, columns, values }: SparseMatrix): DoubleArray {
  const data = new Float64Array(shape[0] * shape[1]);
  for (let i = 0; i < rows.length; i++) data[rows[i] * shape[1] + columns[i]] += values[i];
  return { data, shape: [...shape] };
}

export function largestMagnitude(values: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

export function innerProduct(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Rounding in float32 data may leave this much asymmetry, as a share of the largest entry. */
const ASYMMETRY = 1e-6;

/** A square matrix without the asymmetry of rounding. More than that is refused. */
export function symmetrized(name: string, matrix: DoubleSparse): DoubleSparse {
  const { shape, rows, columns, values } = matrix;
  if (shape[0] !== shape[1])
    throw new InputError(
      "shape-mismatch",
      `${name} is ${describeShape(shape)}, but must be square.`,
    );
  const withMirror = (sign: number): DoubleSparse =>
    toSparse(name, {
      shape,
      rows: Uint32Array.from([...rows, ...columns]),
      columns: Uint32Array.from([...columns, ...rows]),
      values: Float64Array.from(
        [...values, ...values],
        (value, i) => (i < values.length ? value : sign * value) / 2,
      ),
    });
  if (largestMagnitude(withMirror(-1).values) > ASYMMETRY * largestMagnitude(values))
    throw new InputError("not-symmetric", `${name} must be symmetric, but is not.`);
  return withMirror(1);
}

/** Tells whether an array is worth storing as a sparse matrix: whether fewer than a third of its values are other than 0. */
export function isWorthSparsifying(array: ArrayInput): boolean {
  const { data } = toDoubles("The array", array);
  return 3 * data.filter(Boolean).length < data.length;
}

/** Whether two matrices have the same shape, and their zeros in the same places. */
export function hasSamePattern(first: MatrixInput, second: MatrixInput): boolean {
  const a = toSparse("The first matrix", first);
  const b = toSparse("The second matrix", second);
  return (
    String(a.shape) === String(b.shape) &&
    a.rows.length === b.rows.length &&
    a.rows.every((row, i) => row === b.rows[i] && a.columns[i] === b.columns[i])
  );
}
