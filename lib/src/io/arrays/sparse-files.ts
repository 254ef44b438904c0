// scipy.sparse.save_npz: an .npz file with the matrix's format, shape, and the arrays of that format.
import { InputError } from "../../core/errors.js";
import { dataTypeOf, sharedArray, type NumericArray } from "../../core/memory.js";
import type { NdArray, SparseMatrix } from "../../math/arrays.js";
import { corrupt, type PendingFile } from "../bytes/files.js";
import { writeTo } from "../bytes/outputs.js";
import type { Destination, Source } from "../bytes/source.js";
import { npzFile, readNpz } from "./array-files.js";
import { decodeNpy, decodeNpyText, type StoredArray } from "./npy.js";

type Entries = { rows: NumericArray; columns: NumericArray; values: NumericArray };
type Load = (name: string) => Promise<NdArray>;

/** SciPy's indices are signed. */
const MAX_SIDE = 2 ** 31 - 1;

/** For each entry of a compressed format, the row or column that it belongs to. */
function expand(starts: NumericArray, count: number, path: string): Uint32Array {
  if (
    starts[0] !== 0 ||
    starts[starts.length - 1] !== count ||
    starts.some((start, i) => !(start >= (starts[i - 1] ?? 0)))
  ) {
    throw corrupt(path, "its indptr does not rise from 0 to the number of entries");
  }
  const owners = sharedArray("uint32", count);
  for (let i = 1; i < starts.length; i++) owners.fill(i - 1, starts[i - 1], starts[i]);
  return owners;
}

async function entriesOf(
  format: string,
  [height, width]: number[],
  load: Load,
  has: (name: string) => boolean,
  path: string,
): Promise<Entries> {
  const { data: values, shape } = await load("data");
  const numbers = async (name: string): Promise<NumericArray> => (await load(name)).data;
  if (format === "coo") {
    if (!has("coords"))
      return { rows: await numbers("row"), columns: await numbers("col"), values };
    const both = await numbers("coords");
    return { rows: both.subarray(0, values.length), columns: both.subarray(values.length), values };
  }
  if (format === "dia") {
    const [offsets, length] = [await numbers("offsets"), shape[1]];
    const rowOf = (at: number): number => (at % length) - offsets[Math.floor(at / length)];
    const kept = new Uint32Array(values.length)
      .map((_, at) => at)
      .filter(
        (at) => values[at] !== 0 && at % length < width && rowOf(at) >= 0 && rowOf(at) < height,
      );
    return {
      rows: kept.map(rowOf),
      columns: kept.map((at) => at % length),
      values: sharedArray(dataTypeOf(values), kept.length).map((_, i) => values[kept[i]]),
    };
  }
  if (!["csr", "csc", "bsr"].includes(format))
    throw new InputError(
      "unknown-format",
      `${path} has the sparse format ${JSON.stringify(format)}, which cannot be read.`,
    );
  const minor = await numbers("indices");
  const major = expand(await numbers("indptr"), minor.length, path);
  if (format !== "bsr")
    return format === "csr"
      ? { rows: major, columns: minor, values }
      : { rows: minor, columns: major, values };
  const [, tall, wide] = shape;
  const each = (index: (block: number, within: number) => number): Float64Array =>
    new Float64Array(values.length).map((_, at) =>
      index(Math.floor(at / (tall * wide)), at % (tall * wide)),
    );
  return {
    rows: each((block, within) => tall * major[block] + Math.floor(within / wide)),
    columns: each((block, within) => wide * minor[block] + (within % wide)),
    values,
  };
}

function fits(shape: readonly number[], { rows, columns, values }: Entries): boolean {
  const within = (indices: NumericArray, side: number): boolean =>
    indices.length === values.length &&
    indices.every((index) => Number.isInteger(index) && index >= 0 && index < side);
  const isShape =
    shape.length === 2 &&
    shape.every((side) => Number.isInteger(side) && side >= 0 && side <= MAX_SIDE);
  return isShape && within(rows, shape[0]) && within(columns, shape[1]);
}

/** Reads a matrix saved by scipy.sparse.save_npz, in any of its formats, as a list of entries in the file's order. */
export function readSparseMatrix(source: Source): Promise<SparseMatrix> {
  return readNpz(source, async (members, path) => {
    const find = (name: string): (typeof members)[number] | undefined =>
      members.find((member) => member.name === `${name}.npy`);
    const member = (name: string): (typeof members)[number] => {
      const found = find(name);
      if (found) return found;
      throw new InputError(
        "array-not-found",
        `${path} is not a SciPy sparse matrix: it has no array ${name}.`,
      );
    };
    const load: Load = (name) => member(name).read(decodeNpy);
    const format = await member("format").read(decodeNpyText);
    const shape = Array.from((await load("shape")).data.subarray(0, 3));
    const entries = await entriesOf(format, shape, load, (name) => find(name) !== undefined, path);
    if (!fits(shape, entries))
      throw corrupt(path, `its entries do not lie in a matrix of ${shape.join("×")}`);
    return {
      shape: [shape[0], shape[1]],
      rows: new Uint32Array(entries.rows),
      columns: new Uint32Array(entries.columns),
      values: entries.values,
    };
  });
}

export function sparseFile(
  matrix: SparseMatrix,
  path: string,
  widened?: StoredArray["widened"],
): PendingFile {
  const { shape, rows, columns, values } = matrix;
  if (!fits(shape, matrix)) {
    throw new InputError(
      "shape-mismatch",
      `The rows, columns and values must be equally many, and lie in a matrix of ${shape.join("×")}.`,
    );
  }
  const list = (data: NumericArray): NdArray => ({ data, shape: [data.length] });
  const signed = (indices: Uint32Array): Int32Array =>
    dataTypeOf(indices) === "uint32"
      ? new Int32Array(indices.buffer, indices.byteOffset, indices.length)
      : new Int32Array(indices);
  const arrays = {
    format: "coo",
    shape: { ...list(Int32Array.from(shape)), widened: "int64" as const },
    row: list(signed(rows)),
    col: list(signed(columns)),
    data: { ...list(values), widened },
  };
  return npzFile(arrays, path, true);
}

/** Writes a matrix for scipy.sparse.load_npz, in coordinate format. */
export async function writeSparseMatrix(
  matrix: SparseMatrix,
  destination: Destination,
): Promise<void> {
  await writeTo(destination, {}, (path) => sparseFile(matrix, path));
}
