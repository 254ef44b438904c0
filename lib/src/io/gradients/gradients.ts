import { ROUNDING } from "../../acquisition/scheme-checks.js";
import {
  AcquisitionScheme,
  DEFAULT_B0_THRESHOLD,
  type SchemeOptions,
} from "../../acquisition/scheme.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { warn } from "../../core/task.js";
import { transpose } from "../../math/dense.js";
import { norm, vectorAt } from "../../math/vector.js";
import {
  applyLinear,
  checkAffine,
  fslToWorld,
  transpose3,
  type Affine,
} from "../../space/affine.js";
import { checkOptions } from "../bytes/check-options.js";
import { namingSource, textFile, type PendingFile } from "../bytes/files.js";
import { endingIn, reading, readingAll } from "../bytes/inputs.js";
import { writeTo, writeToEach } from "../bytes/outputs.js";
import type { Destination, Source } from "../bytes/source.js";
import { asInput, type Input } from "../bytes/store.js";
import { formatNumberTable, parseNumberTable, type TableOptions } from "../text/number-table.js";
import { readText } from "../bytes/text.js";
import { withFilesBeside } from "./files-beside.js";
import { readWithEncoding } from "./gather-encoding.js";
import { READ_SCHEME_OPTIONS, type ReadSchemeOptions } from "./table-options.js";
import { MAX_GRADIENT_FILE_BYTES } from "./value-files.js";

export const FSL_GRADIENT_OPTIONS = {
  affine: option.of<Affine>()({
    help: "The image's affine. FSL's directions are in voxel axes, and mean nothing without it.",
    flag: false,
  }),
};

/** The options of `readFslGradients` and `writeFslGradients`. */
export interface FslGradientOptions extends OptionsOf<typeof FSL_GRADIENT_OPTIONS> {
  /** The image's affine. FSL's directions are in voxel axes, and mean nothing without it. */
  affine: Affine;
}

interface Table {
  path: string;
  rows: number[][];
}

const DIRECTION_COLUMNS = [["x", "y", "z"]] as const;
const MRTRIX_COLUMNS = [["x", "y", "z", "b"]] as const;
/** Row numbers soon pass this, and the components of a direction do not. */
const MAX_COMPONENT = 1.5;

async function readTable(input: Input, options: TableOptions): Promise<Table & Input> {
  const text = await readText(input, MAX_GRADIENT_FILE_BYTES);
  return { ...input, rows: parseNumberTable(text, input.path, options) };
}

function couldBeDirections(rows: number[][]): boolean {
  const isSmall = (value: number): boolean => !(Math.abs(value) > MAX_COMPONENT);
  return (rows.length === 3 || rows[0].length === 3) && rows.flat().every(isSmall);
}

/** pandas heads a column of b-values with a 0, which only their `count` tells from a b0. */
async function readBValueList(
  input: Input,
  count: number | undefined,
  { onWarning }: SchemeOptions,
): Promise<number[]> {
  const fits = (rows: number[][]): boolean =>
    isList({ rows }) && (count ?? rows.flat().length) === rows.flat().length;
  return bValuesIn(await readTable(input, { onWarning, fits }));
}

/** Whether rows are this wide, without pandas' heading of 0, 1, 2… */
export function hasColumns(...widths: number[]): (rows: number[][]) => boolean {
  return ([first]) => widths.includes(first.length) && !first.every((value, i) => value === i);
}

function describeTable({ path, rows }: Table): string {
  return `${path} has ${rows.length} rows of ${rows[0].length}`;
}

function isList({ rows }: Pick<Table, "rows">): boolean {
  return rows.length === 1 || rows[0].length === 1;
}

function bValuesIn(table: Table): number[] {
  if (isList(table)) return table.rows.flat();
  throw new InputError(
    "invalid-table",
    `b-values must be one row or column, but ${describeTable(table)}.`,
  );
}

/** A 3×3 table is taken in FSL's own layout, a column for each volume, unless only its rows are directions. */
function vectorsIn({ path, rows }: Table, bValues: number[], options: SchemeOptions): number[][] {
  if (rows.length !== 3) return rows;
  const columns = transpose(rows);
  const areDirections = (vectors: number[][]): boolean =>
    vectors.every(
      (vector, i) =>
        bValues[i] <= (options.b0Threshold ?? DEFAULT_B0_THRESHOLD) ||
        Math.abs(norm(vectorAt(vector, 0)) - 1) <= ROUNDING,
    );
  if (columns.length !== 3 || areDirections(columns) || !areDirections(rows)) return columns;
  warn(
    `${path} is read with a row for each volume, since its columns are not unit vectors.`,
    options,
  );
  return rows;
}

export async function readFslGradientsAt(
  first: Input,
  second: Input,
  options: FslGradientOptions & SchemeOptions,
): Promise<AcquisitionScheme> {
  const toWorld = fslToWorld(checkAffine(options.affine));
  // A first look tells which file is which.
  const look = {
    onWarning() {},
    fits: (rows: number[][]) => isList({ rows }) || couldBeDirections(rows),
  };
  const tables = [await readTable(first, look), await readTable(second, look)];
  const size = ({ rows }: Table): number => rows.length * rows[0].length;
  const swapped =
    isList(tables[1]) && (!isList(tables[0]) || size(tables[0]) === 3 * size(tables[1]));
  const [bval, bvecFile] = swapped ? tables.reverse() : tables;
  const { onWarning } = options;
  const bvec = await readTable(bvecFile, {
    onWarning,
    fits: couldBeDirections,
    layouts: DIRECTION_COLUMNS,
  });
  const bValues = await readBValueList(bval, size(bvec) / 3, options);
  if (bvec.rows.length !== 3 && bvec.rows[0].length !== 3) {
    throw new InputError(
      "invalid-table",
      `Directions must be three rows or three columns, but ${describeTable(bvec)}.`,
    );
  }
  const vectors = vectorsIn(bvec, bValues, options);
  if (vectors.length !== bValues.length) {
    throw new InputError(
      "gradient-count-mismatch",
      `${bval.path} has ${bValues.length} b-values, but ${bvec.path} has ${vectors.length} ` +
        `directions. Load the two files that were saved together.`,
    );
  }
  const directions = vectors.map((vector) => applyLinear(toWorld, vectorAt(vector, 0)));
  return namingSource(
    `${bval.path} and ${bvec.path}`,
    () => new AcquisitionScheme(bValues, directions, options),
  );
}

/** Reads FSL's bval and bvec files, in either order and as rows or columns, into a scheme in world axes. A .bdelta beside them gives the shapes. */
export async function readFslGradients(
  bval: Source,
  bvec: Source,
  options: FslGradientOptions & ReadSchemeOptions,
): Promise<AcquisitionScheme> {
  const table = { ...FSL_GRADIENT_OPTIONS, ...READ_SCHEME_OPTIONS };
  const checked = checkOptions("readFslGradients", table, options ?? {});
  return readingAll(checked, (inputs) => {
    const first = inputs.of(bval, { role: "bval", candidates: endingIn(/bvals?(\.txt)?$/i) });
    const second = inputs.of(bvec, { role: "bvec", candidates: endingIn(/bvecs?(\.txt)?$/i) });
    return readWithEncoding(first, checked, (settings) =>
      readFslGradientsAt(first, second, { ...settings, affine: checked.affine }),
    );
  });
}

/** Reads a bval file that has no bvec, as that of a trace-weighted scan of `count` volumes. */
export async function readBValues(
  file: string | Input,
  options: SchemeOptions,
  count?: number,
): Promise<AcquisitionScheme> {
  const input = asInput(file);
  const bValues = await readBValueList(input, count, options);
  return namingSource(input.path, () => new AcquisitionScheme(bValues, undefined, options));
}

export async function readMrtrixGradientsAt(
  input: Input,
  options: SchemeOptions,
): Promise<AcquisitionScheme> {
  const { onWarning } = options;
  const { rows } = await readTable(input, {
    onWarning,
    fits: hasColumns(4),
    layouts: MRTRIX_COLUMNS,
  });
  return schemeFromMrtrixRows(rows, input.path, options);
}

/** Reads an MRtrix gradient table: a row `x y z b` for each volume, in world axes and s/mm². */
export async function readMrtrixGradients(
  source: Source,
  options: ReadSchemeOptions = {},
): Promise<AcquisitionScheme> {
  const checked = checkOptions("readMrtrixGradients", READ_SCHEME_OPTIONS, options);
  return reading(
    source,
    checked,
    (input) =>
      readWithEncoding(input, checked, (settings) => readMrtrixGradientsAt(input, settings)),
    endingIn(/\.b$/i),
  );
}

export function schemeFromMrtrixRows(
  rows: number[][],
  path: string,
  options: SchemeOptions,
): AcquisitionScheme {
  // A table on its side has a row of b-values where a row should start with a direction.
  const isOnItsSide =
    rows.length === 4 && rows[0].length > 4 && rows[3].some((b, i) => i < 3 && b > 2);
  if (rows[0].length < 4 || isOnItsSide) {
    throw new InputError(
      "invalid-table",
      `An MRtrix table has rows x y z b, but ${describeTable({ path, rows })}.`,
    );
  }
  const extraColumns = rows[0].length > 4 ? rows.map((row) => row.slice(4)) : options.extraColumns;
  if (rows[0].length > 4) {
    warn(
      `The gradient table of ${path} has ${rows[0].length} columns. The first four are read as x y z b; ` +
        `the rest are kept, but no method uses them.`,
      options,
    );
  }
  return namingSource(
    path,
    () =>
      new AcquisitionScheme(
        rows.map((row) => row[3]),
        rows.map((row) => row.slice(0, 3)),
        { ...options, extraColumns },
      ),
  );
}

export function mrtrixRows(scheme: AcquisitionScheme): number[][] {
  checkInstance("scheme", scheme, AcquisitionScheme);
  return Array.from(scheme.bValues, (b, i) => [
    ...scheme.direction(i),
    b,
    ...(scheme.extraColumns?.[i] ?? []),
  ]);
}

export function fslGradientFiles(
  scheme: AcquisitionScheme,
  bvalPath: string,
  bvecPath: string,
  affine: Affine,
): PendingFile[] {
  checkInstance("scheme", scheme, AcquisitionScheme);
  const toFsl = transpose3(fslToWorld(checkAffine(affine)));
  const vectors = Array.from(scheme.bValues, (_, i) =>
    applyLinear(toFsl, scheme.direction(i)).map((value) => Number(value.toFixed(12))),
  );
  return [
    textFile(bvalPath, formatNumberTable([scheme.bValues])),
    textFile(bvecPath, formatNumberTable(transpose(vectors))),
  ];
}

/** Writes FSL's bval and bvec files for an image with the given affine. Shapes, columns and waveforms go into files beside the bval. */
export async function writeFslGradients(
  scheme: AcquisitionScheme,
  bval: Destination,
  bvec: Destination,
  options: FslGradientOptions,
): Promise<void> {
  const { affine } = checkOptions("writeFslGradients", FSL_GRADIENT_OPTIONS, options ?? {});
  await writeToEach([bval, bvec], {}, ([values, vectors]) => {
    const [bvalFile, bvecFile] = fslGradientFiles(scheme, values.path, vectors.path, affine);
    return [withFilesBeside(bvalFile, scheme, values), [bvecFile]];
  });
}

/** Writes an MRtrix gradient table: a row `x y z b` for each volume, in world axes and s/mm². Shapes, columns and waveforms go into files beside it. */
export async function writeMrtrixGradients(
  scheme: AcquisitionScheme,
  destination: Destination,
): Promise<void> {
  await writeTo(destination, {}, (path, output) =>
    withFilesBeside(textFile(path, formatNumberTable(mrtrixRows(scheme))), scheme, output),
  );
}
