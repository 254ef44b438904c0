// The three planes of a picture, in the neurological convention: the subject's left is on the left.
import { formatNumber } from "../core/format.js";
import { vec3, type Vec3 } from "../math/vector.js";
import type { PlaneName } from "./payloads.js";

/** How a plane of the world lies in a picture. Axes are numbered 0, 1 and 2 for x, y and z. */
export interface Plane {
  /** The axis that runs to the right. */
  across: number;
  /** The axis that runs up. */
  up: number;
  /** The axis that runs through the picture. */
  through: number;
  /** The letters for what lies beyond the left, right and top edges. */
  marks: [string, string, string];
}

/** The planes, in the order in which stills and menus show them. */
export const PLANES: Readonly<Record<PlaneName, Plane>> = {
  axial: { across: 0, up: 1, through: 2, marks: ["L", "R", "A"] },
  coronal: { across: 0, up: 2, through: 1, marks: ["L", "R", "S"] },
  sagittal: { across: 1, up: 2, through: 0, marks: ["P", "A", "S"] },
};

/** The name of the plane that each axis runs through. */
export const PLANE_NAMES: readonly PlaneName[] = ["sagittal", "coronal", "axial"];

/** The plane that an axis runs through. */
export function planeAcross(axis: number): Plane {
  return PLANES[PLANE_NAMES[axis]];
}

/** The unit vector along an axis. */
export function unitVector(axis: number): Vec3 {
  return vec3((k) => Number(k === axis));
}

/** The letter for what lies most nearly in a direction, such as "S" for superior. */
export function letterOf(direction: Vec3): string {
  const sizes = direction.map(Math.abs);
  const axis = sizes.indexOf(Math.max(...sizes));
  return (direction[axis] > 0 ? "RAS" : "LPI")[axis];
}

/** Where the slice through a point lies along an axis, such as "z = 12.5 mm". */
export function describeSlice(axis: number, point: Vec3): string {
  return `${"xyz"[axis]} = ${formatNumber(point[axis], 3)} mm`;
}
