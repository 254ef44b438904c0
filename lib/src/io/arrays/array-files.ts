import { encodeUtf8 } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import type { TaskOptions } from "../../core/task.js";
import type { NdArray } from "../../math/arrays.js";
import { readBytes, SPARSE_DATA, startOf, verifyChecksum } from "../bytes/byte-reader.js";
import { binaryFile } from "../bytes/byte-writer.js";
import { checkOptions } from "../bytes/check-options.js";
import type { PendingFile } from "../bytes/files.js";
import { endingIn, reading } from "../bytes/inputs.js";
import { writeTo } from "../bytes/outputs.js";
import type { Destination, Source } from "../bytes/source.js";
import { checkPath, DISK, type Input } from "../bytes/store.js";
import { readText } from "../bytes/text.js";
import { isZipStart, readZip, zipFile, type Member } from "../bytes/zip.js";
import { checkArray, decodeNpy, encodeNpy, isNpyStart, type StoredArray } from "./npy.js";
import { parseNumberTable } from "../text/number-table.js";

function isAnArchive(path: string): InputError {
  return new InputError(
    "unknown-format",
    `${path} is an archive. Use readArrays and writeArrays, or readSparseMatrix and writeSparseMatrix.`,
  );
}

export function isNpy(path: string): boolean {
  if (/\.npz$/i.test(checkPath(path))) throw isAnArchive(path);
  return /\.npy$/i.test(path);
}

/** On disk the ending decides, and elsewhere the content. */
async function holdsNpy(input: Input): Promise<boolean> {
  if (input.store === DISK) return isNpy(input.path);
  const start = await startOf(input);
  if (isZipStart(start) && !/\.(?:xls[xm]|ods)$/i.test(input.path)) throw isAnArchive(input.path);
  return isNpyStart(start) || isNpy(input.path);
}

async function readArrayAt(input: Input, { onWarning }: TaskOptions): Promise<NdArray> {
  if (!(await holdsNpy(input)))
    return matrixOfRows(parseNumberTable(await readText(input), input.path, { onWarning }));
  return readBytes(input, { isLastPass: true }, async (reader) => {
    const array = await decodeNpy(reader);
    await verifyChecksum(reader);
    return array;
  });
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
  source: Source,
  options: Pick<TaskOptions, "onWarning"> = {},
): Promise<NdArray> {
  checkOptions("readArray", {}, options);
  return reading(
    source,
    options,
    (input) => readArrayAt(input, options),
    endingIn(/\.(npy|csv|tsv|txt)$/i),
  );
}

/** Writes an array as a NumPy .npy file, or else as a text table: with commas for .csv, tabs for .tsv, else spaces. */
export async function writeArray(array: NdArray, destination: Destination): Promise<void> {
  await writeTo(destination, {}, (path) =>
    isNpy(path) ? binaryFile(path, encodeNpy(array).blocks) : textTableFile(array, path),
  );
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
      yield encodeUtf8(text);
      text = "";
    }
  }
  return binaryFile(path, blocks());
}

export const READ_ARRAYS_OPTIONS = {
  names: option.of<readonly string[]>()({
    help: "The arrays to read.",
    defaultText: "all",
    flag: { placeholder: "list", parse: (text) => text.split(",") },
  }),
};

/** The options of `readArrays`. */
export interface ReadArraysOptions extends OptionsOf<typeof READ_ARRAYS_OPTIONS> {}

/** Lists the members of a NumPy archive for `use`, which also gets the archive's name for its messages. */
export function readNpz<T>(
  source: Source,
  use: (members: Member[], path: string) => Promise<T>,
): Promise<T> {
  const read = (input: Input): Promise<T> =>
    readZip(input, SPARSE_DATA, (members) => use(members, input.path));
  return reading(source, {}, read, endingIn(/\.npz$/i));
}

/** Reads the arrays of a NumPy .npz file, by name. */
export async function readArrays(
  source: Source,
  options: ReadArraysOptions = {},
): Promise<Record<string, NdArray>> {
  const { names } = checkOptions("readArrays", READ_ARRAYS_OPTIONS, options);
  return readNpz(source, async (members, path) => {
    const byName = new Map(members.map((member) => [member.name.replace(/\.npy$/, ""), member]));
    const arrays: [string, NdArray][] = [];
    for (const name of names ?? byName.keys()) {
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

export const WRITE_ARRAYS_OPTIONS = {
  compress: option.boolean({
    help: "Deflate the archive, as numpy.savez_compressed does.",
    default: false,
  }),
};

/** The options of `writeArrays`. */
export interface WriteArraysOptions extends OptionsOf<typeof WRITE_ARRAYS_OPTIONS> {}

/** Writes named arrays as a NumPy .npz file. */
export async function writeArrays(
  arrays: Readonly<Record<string, NdArray>>,
  destination: Destination,
  options: WriteArraysOptions = {},
): Promise<void> {
  const { compress } = settle("writeArrays", WRITE_ARRAYS_OPTIONS, options);
  await writeTo(destination, {}, (path) => npzFile(arrays, path, compress));
}
