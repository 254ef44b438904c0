// For gradient tables that do not say which axes their directions are in.
import { checkChoice, checkInstance } from "../core/checks.js";
import { warn, type TaskOptions } from "../core/task.js";
import type { Vec3 } from "../math/vector.js";
import {
  applyLinear,
  checkAffine,
  fslToWorld,
  rotationOf,
  scalingAffine,
  transpose3,
  type Affine,
} from "../space/affine.js";
import { AcquisitionScheme } from "./scheme.js";

/** These formats do not say which axes their directions are in. */
export interface TableAxesOptions {
  /** The image's affine. Without one, the directions are taken as they stand. */
  affine?: Affine;
  /** With an affine: "fsl", the default, as tables made from a bvec file have; or the plain "voxel" axes. */
  axes?: "fsl" | "voxel";
}

export function tableToWorld(options: TableAxesOptions & TaskOptions): Affine {
  const { affine, axes = "fsl" } = options;
  if (options.axes && !affine)
    warn(
      "axes has no effect without the image's affine, so the directions are taken as they stand.",
      options,
    );
  const convert = checkChoice("axes", axes, ["fsl", "voxel"]) === "fsl" ? fslToWorld : rotationOf;
  return affine ? convert(checkAffine(affine)) : scalingAffine([1, 1, 1]);
}

export function directionsInTable(scheme: AcquisitionScheme, options: TableAxesOptions): Vec3[] {
  checkInstance("scheme", scheme, AcquisitionScheme);
  const matrix = transpose3(tableToWorld(options));
  return Array.from(scheme.bValues, (_, i) => applyLinear(matrix, scheme.direction(i)));
}
