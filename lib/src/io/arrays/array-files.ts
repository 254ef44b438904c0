import { InputError } from "../../core/errors.js";
import type { TaskOptions } from "../../core/task.js";
import type { NdArray } from "../../math/arrays.js";
import { checkPath, readBytes, SPARSE_DATA } from "../bytes/byte-reader.js";
import { binaryFile } from "../bytes/byte-writer.js";
import { writeAtomically, type PendingFile } from "../bytes/files.js";
import { readText } from "../bytes/text.js";
import { readZip, zipFile } from "../bytes/zip.js";
import { checkArray, decodeNpy, encodeNpy, type StoredArray } from "./npy.js";
import { parseNumberTable } from "../text/number-table.js";

export function isNpy(path: string): boolean {
  if (/\.npz$/i.test(checkPath(path))) {
    throw new InputError(
      "unknown-format",
      `${path} is an archive. Use readArrays and writeArrays, or readSparseMatrix and writeSparseMatrix.`,
    );
  }
  return /\.npy$/i.test(path);
}

export function matrixOfRows(rows: readonly number[][]): NdArray {
  const data = new Float64Array(rows.length * rows[0].length);
  rows.forEach((row, i) => data.set(row, i * row.length));
  return { data, shape: [rows.length, rows[0].length] };
}

/**
 * Reads a NumPy .npy file, or else a text table as a float64 matrix, without the names of its columns
 * and rows. 64-bit integers become float64.
 */
export async function readArray(
  path: string,
  { onWarning }: Pick<TaskOptions, "onWarning"> = {},
): Promise<NdArray> {
  if (isNpy(path)) return readBytes(path, {}, decodeNpy);
  return matrixOfRows(parseNumberTable(await readText(path), path, { onWarning }));
}

/** Writes a NumPy .npy file, or else a text table: with commas for .csv, tabs for .tsv, else spaces. */
export async function writeArray(array: NdArray, path: string): Promise<void> {
  if (isNpy(path)) return writeAtomically(binaryFile(path, encodeNpy(array).blocks));
  await writeAtomically(textTableFile(array, path));
}

export function textTableFile(array: NdArray, path: string): PendingFile {
  checkArray(array);
  const { data, shape } = array;
  if (shape.length > 2)
    throw new InputError(
      "shape-mismatch",
      `A text table has two dimensions, not ${shape.length}. Use .npy.`,
    );
  const separator = /\.csv$/i.test(path) ? "," : /\.tsv$/i.test(path) ? "\t" : " ";
  const columns = shape[1] ?? 1;
  // Written as whole numbers, 0, 1, 2… would pass for the names that pandas gives to columns or rows.
  const counts = (length: number, stride: number): boolean =>
    data.every((value, at) => at % stride > 0 || at >= length * stride || value === at / stride);
  const isFloat = data instanceof Float32Array || data instanceof Float64Array;
  const needsPoint =
    isFloat &&
    shape[0] > 1 &&
    (separator !== " " || columns > 1) &&
    (counts(columns, 1) || counts(shape[0], columns));
  function* blocks(): Generator<Uint8Array> {
    let text = "";
    for (let at = 0; at < data.length; at += columns) {
      const line = data.subarray(at, at + columns).join(separator);
      text += `${at === 0 && needsPoint ? line.replace("0", "0.0") : line}\n`;
      if (text.length < 1e6 && at + columns < data.length) continue;
      yield Buffer.from(text);
      text = "";
    }
  }
  return binaryFile(path, blocks());
}

/** Reads the arrays of a NumPy .npz file, by name: those named, or else all. */
export function readArrays(
  path: string,
  options: { names?: readonly string[] } = {},
): Promise<Record<string, NdArray>> {
  return readZip(path, SPARSE_DATA, async (members) => {
    const byName = new Map(members.map((member) => [member.name.replace(/\.npy$/, ""), member]));
    const arrays: [string, NdArray][] = [];
    for (const name of options.names ?? byName.keys()) {
      const member = byName.get(name);
      if (!member)
        throw new InputError(
          "array-not-found",
          `${path} has no array ${name}; it has ${[...byName.keys()].join(", ")}.`,
        );
      arrays.push([name, await member.read(decodeNpy)]);
    }
    return Object.fromEntries(arrays);
  });
}

export function npzFile(
  arrays: Readonly<Record<string, StoredArray | string>>,
  path: string,
  compress: boolean,
): PendingFile {
  const members = Object.entries(arrays).map(([name, array]) => {
    if (/^[^/\\:\p{Cc}]+$/u.test(name)) return { name: `${name}.npy`, ...encodeNpy(array) };
    throw new InputError(
      "values-do-not-fit",
      `An .npz file makes a file name of ${JSON.stringify(name)}, so it must have no slash or colon.`,
    );
  });
  return zipFile(checkPath(path), members, compress);
}

/** Writes arrays as a NumPy .npz file, which is deflated only if `compress` is set. */
export async function writeArrays(
  arrays: Readonly<Record<string, NdArray>>,
  path: string,
  options: { compress?: boolean } = {},
): Promise<void> {
  await writeAtomically(npzFile(arrays, path, options.compress === true));
}
