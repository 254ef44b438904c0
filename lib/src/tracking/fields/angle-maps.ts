// Maps of one frame, which give a fibre's angle in a plane, as microscopy does.
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { advice, optionSetting } from "../../core/wording.js";
import { rangeOf } from "../../math/arrays.js";
import { cross, normalize } from "../../math/vector.js";
import { columnOf } from "../../space/affine.js";
import { spatialShape } from "../../space/grid.js";
import { Volume } from "../../space/volume.js";
import type { TrackSettings } from "../track-options.js";

type AngleUnit = NonNullable<TrackSettings["angleUnit"]>;

/** Rounding to float32 may add this much to an angle at the end of its range. */
const ROUNDING = 1e-3;

/** The voxel axes that a map of angles could lie across: those of a single slice, else the coarsest. */
function flatAxesOf({ shape, voxelSize }: Volume): number[] {
  const single = [0, 1, 2].filter((axis) => shape[axis] === 1);
  if (single.length > 0) return single.slice(-1);
  return [0, 1, 2].filter((axis) => voxelSize[axis] > (1 - 1e-4) * Math.max(...voxelSize));
}

/** Gives the voxel axis that a map of angles lies across. If several could be it, the last is taken. */
export function angleAxisOf(angles: Volume): number {
  return flatAxesOf(angles).at(-1)!;
}

function declaredUnit({ unit }: Volume, { angleUnit }: TrackSettings): AngleUnit | undefined {
  if (angleUnit !== undefined) return angleUnit;
  if (/^rad(?:ians?)?$/i.test(unit)) return "radians";
  return /^(?:°|deg(?:rees?)?)$/i.test(unit) ? "degrees" : undefined;
}

/** Angles about 0, in a plain slice, need no comment. Any other map of one frame may be something else. */
function unitByRange(angles: Volume, options: TrackSettings): AngleUnit {
  const { min, max } = rangeOf(angles.data);
  const reach = Math.max(-min, max);
  const name = angles.name || "The map";
  const range = `from ${formatNumber(min)} to ${formatNumber(max)}`;
  const confirm = `If they are angles, give ${optionSetting("angleUnit", "radians")} or ${optionSetting("angleUnit", "degrees")}.`;
  const others = advice({
    cell: "Track a map of vectors, or ODFs from readOdf with their basis; a map such as FA goes in anisotropy.",
    command:
      "Track a map of vectors, or harmonics with --basis; a map such as FA goes in --anisotropy.",
  });
  if (reach > 90 + ROUNDING)
    throw new InputError(
      "invalid-peaks",
      `${name} has one frame, so it is taken as angles, but they run ${range}. ${confirm} Otherwise: ${others}`,
    );
  const unit = reach <= 2 * Math.PI + ROUNDING ? "radians" : "degrees";
  const isUsualRange = min < 0 && (unit === "degrees" || reach <= Math.PI / 2 + ROUNDING);
  if (!isUsualRange || flatAxesOf(angles).length > 1 || angles.unit !== "") {
    const plane = [0, 1, 2].filter((axis) => axis !== angleAxisOf(angles));
    warn(
      `${name} has one frame, so its values, ${range}, are tracked as angles in ${unit}, in the plane of the voxel axes ` +
        `${plane.map((axis) => "ijk"[axis]).join(" and ")}. ${confirm} If not, the streamlines mean nothing. ${others}`,
      options,
    );
  }
  return unit;
}

/** Turns a map of angles θ into the vectors (cos θ, sin θ) on the two axes of its plane. */
export function vectorsOfAngles(angles: Volume, options: TrackSettings): Volume {
  const isInDegrees = (declaredUnit(angles, options) ?? unitByRange(angles, options)) === "degrees";
  const unit = isInDegrees ? Math.PI / 180 : 1;
  const { data, voxelCount, affine, name } = angles;
  const [first, skewed] = [0, 1, 2]
    .filter((axis) => axis !== angleAxisOf(angles))
    .map((axis) => normalize(columnOf(affine, axis)));
  const second = normalize(cross(cross(first, skewed), first));
  const vectors = Volume.zeros({
    shape: [...spatialShape(angles), 3],
    affine,
    name,
    kind: "vector",
  });
  for (let voxel = 0; voxel < voxelCount; voxel++) {
    const cosine = Math.cos(unit * data[voxel]);
    const sine = Math.sin(unit * data[voxel]);
    for (let k = 0; k < 3; k++)
      vectors.data[voxel + k * voxelCount] = cosine * first[k] + sine * second[k];
  }
  return vectors;
}
