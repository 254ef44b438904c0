// A cursor or an overlay that misses the volume gives a blank picture, which must not pass for an empty map.
import { formatNumber } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { vec3, type Vec3 } from "../../math/vector.js";
import { applyAffine, invertAffine } from "../../space/affine.js";
import { cornersOf } from "../../space/grid.js";
import type { Volume } from "../../space/volume.js";

/** Whether these world points all lie beyond one and the same face of the volume. */
function areBeyond({ affine, shape }: Volume, points: Vec3[]): boolean {
  const toVoxel = invertAffine(affine);
  const places = points.map((point) => applyAffine(toVoxel, point));
  return [0, 1, 2].some(
    (axis) =>
      places.every((place) => place[axis] < -0.5) ||
      places.every((place) => place[axis] > shape[axis] - 0.5),
  );
}

function describeMiddle({ affine, shape }: Volume): string {
  const middle = applyAffine(
    affine,
    vec3((axis) => (shape[axis] - 1) / 2),
  );
  return `[${middle.map((part) => formatNumber(part)).join(", ")}]`;
}

export function warnIfCursorMisses(volume: Volume, cursor: Vec3 | undefined): void {
  if (!cursor || !areBeyond(volume, [cursor])) return;
  warn(
    `cursor [${cursor.join(", ")}] is outside ${volume.name || "the volume"}, whose middle is at ` +
      `${describeMiddle(volume)}. It is in world millimetres: applyAffine(volume.affine, voxel) gives them for a voxel.`,
    {},
  );
}

export function warnIfOverlayMisses(base: Volume, overlay: Volume): void {
  if (!areBeyond(base, cornersOf(overlay))) return;
  warn(
    `The overlay ${overlay.name && `${overlay.name} `}is not drawn, since it lies outside ${base.name || "the volume"}: ` +
      `their middles are at ${describeMiddle(overlay)} and ${describeMiddle(base)} mm. Check that both are in one space.`,
    {},
  );
}
