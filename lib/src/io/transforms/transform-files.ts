// Tells the programs' transform files apart. Each has its own axes and its own direction.
import { decodeLatin1 } from "../../core/bytes.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { OptionsOf } from "../../core/options/option.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { advice } from "../../core/wording.js";
import {
  checkAffine,
  composeAffines,
  determinant,
  invertAffine,
  scalingAffine,
  voxelSizeOf,
  type Affine,
} from "../../space/affine.js";
import { checkGrid, type Grid } from "../../space/grid.js";
import { valueOf } from "../../space/option-names.js";
import { gridsOf, Transform, type TransformGrids } from "../../space/transform.js";
import { checkOptions } from "../bytes/check-options.js";
import { corrupt, namingSource, textFile } from "../bytes/files.js";
import { endingIn, reading } from "../bytes/inputs.js";
import { writeTo } from "../bytes/outputs.js";
import type { Destination, Source } from "../bytes/source.js";
import type { Input } from "../bytes/store.js";
import { readSmallFile, textOf } from "../bytes/text.js";
import {
  flipConvention,
  formatItkText,
  isItkText,
  itkMatrix,
  parseItkBinary,
  parseItkText,
} from "./itk-transforms.js";
import { formatLta, isLtaText, parseLta } from "./lta.js";
import { affineOfRows } from "./matrix-rows.js";
import { formatNumberTable, parseNumberTable } from "../text/number-table.js";
import { READ_TRANSFORM_OPTIONS, WRITE_TRANSFORM_OPTIONS } from "./transform-file-options.js";

/** The options of `readTransform`. */
export interface ReadTransformOptions
  extends OptionsOf<typeof READ_TRANSFORM_OPTIONS>, Pick<TaskOptions, "onWarning"> {}

/** The options of `writeTransform`. */
export interface WriteTransformOptions
  extends OptionsOf<typeof WRITE_TRANSFORM_OPTIONS>, Pick<TaskOptions, "onWarning"> {}

const MAX_FILE_BYTES = 1e6;
/** A voxel axis is oblique if more than this share of it lies along a second world axis. */
const OBLIQUE_SHARE = 1e-4;
/** MRtrix3 puts one of these comments above a matrix. */
const MRTRIX_COMMENT = /^[ \t]*#[ \t]*(?:command_history:|centre\b|MRtrix3 transform)/m;

/** The map from voxel indices to FSL's millimetres, in which x is reversed when the determinant is positive. */
function fslAffine({ shape, affine }: Grid): Affine {
  const [dx, dy, dz] = voxelSizeOf(affine);
  return determinant(affine) > 0
    ? scalingAffine([-dx, dy, dz], [dx * (shape[0] - 1), 0, 0])
    : scalingAffine([dx, dy, dz]);
}

function fromFsl(matrix: Affine, grids: TransformGrids): Transform {
  if (!grids.source || !grids.target) {
    const remedy = advice({
      cell: `Give them as source and target. If the matrix is MRtrix3's, give format: "mrtrix" instead`,
      command: `Give them as --source and --reference. If the matrix is MRtrix3's, put the line "# MRtrix3 transform" above it instead`,
    });
    throw new InputError(
      "reference-needed",
      `A bare matrix is taken as FSL's, which means nothing without the images that FLIRT had as -in and -ref. ${remedy}.`,
    );
  }
  const source = checkGrid("source", grids.source);
  const target = checkGrid("target", grids.target);
  return Transform.fromVoxelMatrix(
    composeAffines(invertAffine(fslAffine(target)), matrix, fslAffine(source)),
    { source, target },
  );
}

/** The MNI's .xfm, as FreeSurfer's talairach.xfm, maps the source to the target in RAS. */
function parseMniXfm(text: string, path: string): Affine {
  const types = [...text.matchAll(/^\s*Transform_Type\s*=\s*(\w+)/gm)].map((match) => match[1]);
  if (types.join() !== "Linear")
    throw new InputError(
      "unsupported-transform",
      `${path} is an MNI transform file with the parts ${types.join(", ") || "missing"}. Only a single linear one can be read.`,
    );
  const numbers = /Linear_Transform\s*=([^;]*)/.exec(text)?.[1];
  if (numbers === undefined) throw corrupt(path, "it has no Linear_Transform");
  const matrix = affineOfRows(parseNumberTable(numbers, path), path, true);
  return /^\s*Invert_Flag\s*=\s*True/im.test(text) ? invertAffine(matrix) : matrix;
}

function isOblique({ affine }: Grid): boolean {
  return voxelSizeOf(affine).some(
    (side, axis) => affine.filter((row) => Math.abs(row[axis]) > OBLIQUE_SHARE * side).length > 1,
  );
}

/** AFNI writes the twelve numbers of a matrix on one line, and a line for each volume. */
function fromAfni(rows: number[][], path: string, options: ReadTransformOptions): Affine {
  if (rows.length > 1)
    throw new InputError(
      "unsupported-transform",
      `${path} holds ${rows.length} of AFNI's matrices, one a line. Save the line that you need in a file of its own.`,
    );
  if ([options.source, options.target].some((grid) => !grid || isOblique(grid)))
    warn(
      `${path} was read as AFNI's matrix. AFNI ignores the tilt of oblique images, so it holds only between images that have none. Give both images to have that checked.`,
      options,
    );
  const matrix = [0, 4, 8].map((start) => rows[0].slice(start, start + 4));
  return flipConvention(checkAffine([...matrix, [0, 0, 0, 1]]));
}

/** Names the files that are transforms, but not ones that can be read. */
function refuseKnownOthers(bytes: Uint8Array, path: string): void {
  const start = decodeLatin1(bytes.subarray(0, 1000));
  const others: [RegExp, string][] = [
    [
      /^\x89HDF/,
      "an HDF5 file, as ITK and ANTs write for transforms with a warp. Only linear ones can be read: use the .mat or .tfm of the affine part",
    ],
    [
      /^MATLAB \d/,
      "a MATLAB file of version 5 or later, as SPM writes, and neither FSL's nor ITK's. Save its 4×4 matrix as text, and build a Transform from readArray's numbers",
    ],
    [
      /^[^\s#]+[ \t\r]*\n(?:[ \t]*[\d.]+[ \t\r]*\n){3}(?:[ \t]*(?:[-+\d.e]+[ \t]+){3}[-+\d.e]+[ \t\r]*(?:\n|$)){4}/,
      "FreeSurfer's register.dat, whose matrix is in tkregister's own axes. Convert it to .lta with lta_convert --inreg",
    ],
  ];
  const found = others.find(([pattern]) => pattern.test(start));
  if (found) throw new InputError("unsupported-transform", `${path} is ${found[1]}.`);
}

async function readTransformAt(input: Input, options: ReadTransformOptions): Promise<Transform> {
  const { path } = input;
  const { source, target, format, onWarning } = options;
  const between = (matrix: () => Affine): Transform => {
    try {
      return new Transform(matrix(), { source, target });
    } catch (error) {
      if (!(error instanceof InputError) || error.message.includes(path)) throw error;
      throw new InputError(error.code, `${path}: ${error.message}`);
    }
  };
  const declared = (owner: string): void => {
    if (format) warn(`${path} says that it is ${owner}, so the format given is not used.`, options);
  };
  const bytes = await readSmallFile(input, MAX_FILE_BYTES);
  refuseKnownOthers(bytes, path);
  const binary = parseItkBinary(bytes, path);
  const text = binary ? "" : textOf(bytes, path).replace(/\r\n?/g, "\n");
  if (binary || isItkText(text)) {
    declared("ITK's");
    return between(() =>
      flipConvention(checkAffine(itkMatrix(binary ?? parseItkText(text), path))),
    );
  }
  if (/\.lta$/i.test(path) || isLtaText(text)) {
    declared("FreeSurfer's");
    return parseLta(text, path, options);
  }
  if (/^\s*MNI Transform File/.test(text)) {
    declared("the MNI's");
    return between(() => parseMniXfm(text, path));
  }

  const fits = (table: number[][]): boolean => table.length === 4 && table[0].length === 4;
  const rows = parseNumberTable(text, path, { onWarning, fits });
  if (rows[0].length === 12) {
    declared("AFNI's");
    return between(() => fromAfni(rows, path, options));
  }
  if (format ? format === "mrtrix" : MRTRIX_COMMENT.test(text))
    return between(() => invertAffine(checkAffine(affineOfRows(rows, path, true))));
  if (rows.length === 3 && rows[0].length === 4)
    throw new InputError(
      "invalid-table",
      `${path} has 3 rows of 4, but FSL's matrix has a fourth, 0 0 0 1. If it is MRtrix3's, put the line "# MRtrix3 transform" above it. If it is AFNI's, put its numbers on one line.`,
    );
  const matrix = affineOfRows(rows, path);
  return namingSource(path, () => fromFsl(matrix, options));
}

/**
 * Reads a linear transform of FreeSurfer (.lta, .xfm), ITK and ANTs (.mat, .tfm), MRtrix3, AFNI or FSL, told
 * by its content. The result moves the `source`, or moving image, to the `target`, or fixed one. FSL's
 * means nothing without both, the images given to FLIRT as -in and -ref.
 */
export async function readTransform(
  file: Source,
  options: ReadTransformOptions = {},
): Promise<Transform> {
  const checked = checkOptions("readTransform", READ_TRANSFORM_OPTIONS, options);
  return reading(
    file,
    checked,
    (input) => readTransformAt(input, checked),
    endingIn(/\.(lta|mat|tfm|xfm)$/i),
  );
}

function formatTransform(
  transform: Transform,
  path: string,
  options: WriteTransformOptions,
): string {
  const byEnding = /\.lta$/i.test(path) ? "lta" : /\.tfm$/i.test(path) ? "itk" : "fsl";
  const format = options.format ?? byEnding;
  if (format === "lta")
    return formatLta(transform, valueOf(WRITE_TRANSFORM_OPTIONS, "space", options));
  if (options.space)
    warn(`space has no effect on ${path}, since only an .lta has a choice of it.`, options);
  if (format === "itk") return formatItkText(flipConvention(transform.matrix));
  if (format === "mrtrix")
    return `# MRtrix3 transform\n${formatNumberTable(invertAffine(transform.matrix))}`;
  const { source, target } = gridsOf(transform);
  return formatNumberTable(
    composeAffines(fslAffine(target), transform.voxelMatrix, invertAffine(fslAffine(source))),
  );
}

/** Writes a transform as FreeSurfer's .lta, ITK's .tfm, or for any other ending as an FSL matrix, which needs both grids. */
export async function writeTransform(
  transform: Transform,
  destination: Destination,
  options: WriteTransformOptions = {},
): Promise<void> {
  checkOptions("writeTransform", WRITE_TRANSFORM_OPTIONS, options);
  checkInstance("transform", transform, Transform);
  const full = new Transform(transform.matrix, {
    source: options.source ?? transform.source,
    target: options.target ?? transform.target,
  });
  await writeTo(destination, options, (path) =>
    textFile(path, formatTransform(full, path, options)),
  );
}
