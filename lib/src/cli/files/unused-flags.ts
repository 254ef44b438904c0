// `info` and `convert` take files of every kind, and most of their flags concern only some.
import { MISSING_DIRECTION_OPTIONS } from "../../acquisition/scheme-options.js";
import { warnOfIdle } from "../../core/options/settle.js";
import { READ_SCHEME_OPTIONS } from "../../io/gradients/table-options.js";
import {
  GRADIENT_FILE_OPTIONS,
  READ_HEADER_OPTIONS,
} from "../../io/volumes/volume-file-options.js";
import type { ConvertFlags, InfoFlags, InputFlags } from "./file-flags.js";
import { GRADIENT_KINDS, type FileKind } from "./file-kinds.js";

export type FlagName = keyof InfoFlags | keyof ConvertFlags;

function namesOf<Name extends FlagName>(table: Record<Name, unknown>): Name[] {
  return Object.keys(table) as Name[];
}

export const SCHEME_FLAGS = namesOf({ ...READ_SCHEME_OPTIONS, ...MISSING_DIRECTION_OPTIONS });
export const GRADIENT_FILE_FLAGS = namesOf(GRADIENT_FILE_OPTIONS);
export const PICTURE_FLAGS = ["plane", "slice", "frame", "modulate"] as const;
export const VOXEL_FLAGS = ["kind", "vectorAxes", "normalizeGain", "slices"] as const;
export const VOLUME_OUTPUT_FLAGS = [
  "dataType",
  "niftiVersion",
  "byteOrder",
  "orientation",
  "interpolation",
  "outVectorAxes",
] as const;

/** The flags that mean nothing for an input of this kind. */
function flagsForeignTo(kind: FileKind): FlagName[] {
  const isVolume = kind === "volume";
  const hasGradients = isVolume || GRADIENT_KINDS.includes(kind);
  const isTransform = kind === "fsl-matrix" || kind === "lta";
  const foreign: FlagName[] = [];
  if (!isVolume) {
    foreign.push(...GRADIENT_FILE_FLAGS, ...namesOf(READ_HEADER_OPTIONS), ...VOXEL_FLAGS);
    foreign.push(...PICTURE_FLAGS, ...VOLUME_OUTPUT_FLAGS);
  }
  if (!hasGradients) foreign.push(...SCHEME_FLAGS, "frames");
  if (!hasGradients && !isTransform && kind !== "tractogram") foreign.push("reference");
  if (!isTransform) foreign.push("source", "format", "outFormat", "space");
  if (kind !== "tractogram") foreign.push("origin", "compress");
  return foreign;
}

export function warnOfForeignFlags(flags: InputFlags, path: string, kind: FileKind): void {
  warnOfIdle<Partial<InfoFlags & ConvertFlags>>(
    flags,
    flagsForeignTo(kind),
    `: ${path} is read as ${kind}`,
  );
}
