// Some gradient tables do not say which axes their directions are in, so the caller does.
import { checkInstance } from "../core/checks.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { warnOfIdle } from "../core/options/settle.js";
import type { TaskOptions } from "../core/task.js";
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
import { valueOf } from "../space/option-names.js";
import { AcquisitionScheme } from "./scheme.js";

export const TABLE_AXES_OPTIONS = {
  affine: option.of<Affine>()({
    help: "The affine of the image that the table belongs to. Without one, the directions are taken as they stand.",
    flag: false,
  }),
  axes: option.choice(["fsl", "voxel"], {
    help: 'With `affine`, the axes of the table: "fsl" as in a .bvec file and the tables made from one, or the plain "voxel" axes.',
    default: "fsl",
  }),
};

/** Says which axes the directions of a gradient table are in. */
export interface TableAxesOptions extends OptionsOf<typeof TABLE_AXES_OPTIONS> {}

export function tableToWorld(options: TableAxesOptions & TaskOptions): Affine {
  const { affine } = options;
  if (!affine)
    warnOfIdle(
      options,
      ["axes"],
      "without the image's affine, so the directions are taken as they stand",
    );
  const convert = valueOf(TABLE_AXES_OPTIONS, "axes", options) === "fsl" ? fslToWorld : rotationOf;
  return affine ? convert(checkAffine(affine)) : scalingAffine([1, 1, 1]);
}

export function directionsInTable(scheme: AcquisitionScheme, options: TableAxesOptions): Vec3[] {
  checkInstance("scheme", scheme, AcquisitionScheme);
  const matrix = transpose3(tableToWorld(options));
  return Array.from(scheme.bValues, (_, i) => applyLinear(matrix, scheme.direction(i)));
}
