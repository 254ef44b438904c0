// `info` and `convert` take files of every kind, and most of their flags concern only some.
import { warn, type TaskOptions } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { GRADIENT_KINDS, type FileKind } from "./file-kinds.js";

export const SCHEME_FLAGS = ["b0Threshold", "nonUnitDirections", "missingDirections"];
const SCAN_FLAGS = ["bval", "bvec", "grad", "scheme", "reco", "geometry"];
export const PICTURE_FLAGS = ["plane", "slice", "frame", "modulate"];
export const VOLUME_OUTPUT_FLAGS = ["dataType", "orientation", "interpolation", "outVectorAxes"];
export const VOXEL_FLAGS = ["kind", "vectorAxes", "normalizeGain"];

export function warnOfUnusedFlags(
  flags: TaskOptions,
  names: readonly string[],
  reason: string,
): void {
  // False comes from a flag such as --no-slice, which asks for nothing.
  const given = Object.entries(flags).filter(
    ([name, value]) => names.includes(name) && value !== undefined && value !== false,
  );
  if (given.length === 0) return;
  const list = given.map(([name]) => optionName(name)).join(" and ");
  warn(`${list} ${given.length > 1 ? "have" : "has"} no effect: ${reason}.`, flags);
}

/** The flags that mean nothing for an input of this kind. */
export function flagsForeignTo(kind: FileKind): string[] {
  const isGradients = GRADIENT_KINDS.includes(kind);
  const isTransform = kind === "fsl-matrix" || kind === "lta";
  const isVolume = kind === "volume";
  return [
    ...(isVolume ? [] : [...SCAN_FLAGS, ...VOXEL_FLAGS, ...PICTURE_FLAGS, ...VOLUME_OUTPUT_FLAGS]),
    ...(isVolume || isGradients ? [] : [...SCHEME_FLAGS, "frames"]),
    ...(isVolume || isGradients || isTransform || kind === "tractogram" ? [] : ["reference"]),
    ...(isTransform ? [] : ["source", "format", "outFormat"]),
    ...(kind === "tractogram" ? [] : ["origin"]),
  ];
}
