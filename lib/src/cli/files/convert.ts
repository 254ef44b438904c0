import { existsSync, readFileSync } from "node:fs";
import { TIMING_NAMES } from "../../acquisition/timings.js";
import { InputError } from "../../core/errors.js";
import { sharedArray } from "../../core/memory.js";
import { warnOfIdle } from "../../core/options/settle.js";
import { warn } from "../../core/task.js";
import { readArray, readArrays, writeArray, writeArrays } from "../../io/arrays/array-files.js";
import type { PendingFile } from "../../io/bytes/files.js";
import { entryExists } from "../../io/bytes/links.js";
import { filesBeside, prefixOf } from "../../io/gradients/files-beside.js";
import { readColorTable, writeColorTable } from "../../io/labels/color-table.js";
import { writeFslGradients, writeMrtrixGradients } from "../../io/gradients/gradients.js";
import { writeBTable, writeCaminoScheme } from "../../io/gradients/scheme-files.js";
import { readSparseMatrix, writeSparseMatrix } from "../../io/arrays/sparse-files.js";
import { readTransform, writeTransform } from "../../io/transforms/transform-files.js";
import { streamTractogram, writeTractogram } from "../../io/tracts/tract-files.js";
import { readAcquisition } from "../../io/volumes/dwi-files.js";
import { openVolume } from "../../io/volumes/volume-files.js";
import type { NdArray } from "../../math/arrays.js";
import { convertVolume } from "./convert-volume.js";
import type { ConvertFlags as Flags } from "./file-flags.js";
import {
  fslPair,
  GRADIENT_KINDS,
  kindOfFile,
  kindOfName,
  readGradientFile,
  type FileKind,
} from "./file-kinds.js";
import { gridOf, NEUTRAL_AFFINE } from "./inputs.js";
import { checkOutputs, withWarnings } from "../shared-options.js";
import { VOLUME_OUTPUT_FLAGS, VOXEL_FLAGS, warnOfForeignFlags } from "./unused-flags.js";

type End = { path: string; kind: FileKind };

const MAX_DENSE_VALUES = 1e8;

async function convertGradients(from: End, to: End, flags: Flags): Promise<void> {
  const image = from.kind === "volume" ? await openVolume(from.path, flags) : undefined;
  if (image)
    warnOfIdle(flags, [...VOXEL_FLAGS, ...VOLUME_OUTPUT_FLAGS], ": only the gradients are written");
  const grid = (await gridOf(flags.reference, flags)) ?? image?.header;
  if (!grid && (from.kind === "mrtrix-gradients") !== (to.kind === "mrtrix-gradients")) {
    throw new InputError(
      "reference-needed",
      "MRtrix's directions are in world axes and the others in the image's. Give the image with --reference.",
    );
  }
  const options = { ...flags, affine: grid?.affine ?? NEUTRAL_AFFINE };
  const scheme = image
    ? (await readAcquisition(image, flags))?.scheme
    : await readGradientFile(from.path, from.kind, options);
  if (!scheme)
    throw new InputError(
      "gradients-not-found",
      `${from.path} has no gradients inside or beside it.`,
    );
  if (to.kind !== "camino" && flags.oscillationFrequency === undefined)
    warnOfIdle(flags, TIMING_NAMES, `: ${to.path} cannot hold timings`);
  if (to.kind !== "camino" && scheme.pulseDuration && from.kind === "camino")
    warn(`${to.path} cannot hold the timings of ${from.path}, which are left out.`, flags);
  if (to.kind !== "mrtrix-gradients" && scheme.extraColumns)
    warn(`${to.path} cannot hold the further columns of ${from.path}, which are left out.`, flags);
  // The files beside the table may be those of the input too, and need no --force to stay as they are.
  const beside = filesBeside(scheme, prefixOf(to.path), entryExists);
  const isSame = ({ path, text }: PendingFile): boolean =>
    existsSync(path) && readFileSync(path, "utf8") === text;
  checkOutputs(
    beside.filter((file) => !isSame(file)).map(({ path }) => path),
    flags,
  );
  if (to.kind === "mrtrix-gradients") return writeMrtrixGradients(scheme, to.path);
  if (to.kind !== "fsl-gradients")
    return (to.kind === "camino" ? writeCaminoScheme : writeBTable)(scheme, to.path, options);
  checkOutputs(fslPair(to.path), flags);
  return writeFslGradients(scheme, ...fslPair(to.path), options);
}

async function readOneArray({ path, kind }: End, flags: Flags): Promise<NdArray> {
  if (kind === "array") return readArray(path, flags);
  if (kind === "arrays") {
    const arrays = Object.entries(await readArrays(path));
    if (arrays.length === 1) return arrays[0][1];
    throw new InputError(
      "shape-mismatch",
      `${path} holds ${arrays.length} arrays, and the output holds one.`,
    );
  }
  const { shape, rows, columns, values } = await readSparseMatrix(path);
  if (shape[0] * shape[1] > MAX_DENSE_VALUES)
    throw new InputError(
      "too-large",
      `${path} is ${shape.join("×")}, too large to write out with its zeros.`,
    );
  const data = sharedArray("float64", shape[0] * shape[1]);
  values.forEach((value, i) => (data[rows[i] * shape[1] + columns[i]] += value));
  return { data, shape };
}

async function convertArrays(from: End, to: End, flags: Flags): Promise<void> {
  if (to.kind === "array") return writeArray(await readOneArray(from, flags), to.path);
  if (from.kind === "sparse") return writeSparseMatrix(await readSparseMatrix(from.path), to.path);
  return writeArrays(
    from.kind === "arrays"
      ? await readArrays(from.path)
      : { arr_0: await readArray(from.path, flags) },
    to.path,
  );
}

async function convert(from: End, to: End, flags: Flags): Promise<void> {
  const among = (...kinds: FileKind[]): boolean =>
    kinds.includes(from.kind) && kinds.includes(to.kind);
  warnOfForeignFlags(flags, from.path, from.kind);
  if (among("volume")) {
    if (flags.reference === undefined)
      warnOfIdle(flags, ["interpolation"], ": nothing is resampled without --reference");
    return convertVolume(from.path, to.path, flags);
  }
  if (among("volume", ...GRADIENT_KINDS) && to.kind !== "volume")
    return convertGradients(from, to, flags);
  if (among("array", "arrays", "sparse")) return convertArrays(from, to, flags);
  if (among("color-table")) return writeColorTable(await readColorTable(from.path, flags), to.path);
  const source = await gridOf(flags.source, flags);
  const reference = await gridOf(flags.reference, flags);
  if (among("tractogram"))
    return writeTractogram(streamTractogram(from.path, { ...flags, reference }), to.path, {
      ...flags,
      reference,
    });
  if (among("lta", "fsl-matrix"))
    return writeTransform(
      await readTransform(from.path, { ...flags, source, target: reference }),
      to.path,
      { onWarning: flags.onWarning, format: flags.outFormat, space: flags.space },
    );
  throw new InputError(
    "unknown-format",
    `${from.path} (${from.kind}) cannot be converted to ${to.path} (${to.kind}).`,
  );
}

/** What an output with a name such as table.txt becomes. */
const AS_PLAIN_TEXT: Partial<Record<FileKind, FileKind>> = {
  array: "array",
  arrays: "array",
  sparse: "array",
  "color-table": "color-table",
  lta: "fsl-matrix",
  "fsl-matrix": "fsl-matrix",
};

export async function runConvert(input: string, output: string, flags: Flags): Promise<void> {
  const named = kindOfName(output);
  let kind = flags.as ?? (await kindOfFile(input));
  // A plain matrix is a transform if it is said to be one, or is to become one.
  if (
    kind === "array" &&
    (flags.format ?? flags.outFormat ?? (named === "lta" || named === "fsl-matrix"))
  )
    kind = "fsl-matrix";
  const outputKind = named ?? AS_PLAIN_TEXT[kind];
  if (!outputKind)
    throw new InputError(
      "unknown-format",
      `Cannot tell a format from the name ${output}. axonlab convert --help lists the endings.`,
    );
  checkOutputs([output], flags);
  await convert({ path: input, kind }, { path: output, kind: outputKind }, withWarnings(flags));
}
