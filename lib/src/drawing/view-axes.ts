// How an orthographic picture lies in the world, and what it takes in.
import { cross, dot, normalize, vec3, type Vec3 } from "../math/vector.js";

/** The directions of a picture, as unit vectors at right angles. */
export interface ViewAxes {
  right: Vec3;
  up: Vec3;
  towardViewer: Vec3;
}

/** A rectangle that a picture sees square on, in millimetres. */
export interface Rectangle {
  centre: Vec3;
  width: number;
  height: number;
}

/** The axes of a picture whose right is along one vector, and whose up is as near as can be to another. */
export function axesFacing(rightward: Vec3, upward: Vec3): ViewAxes {
  const right = normalize(rightward);
  const up = normalize(cross(cross(right, upward), right));
  return { right, up, towardViewer: cross(right, up) };
}

/** A point, moved by each vector times its factor. */
export function offset(origin: Vec3, ...terms: [factor: number, vector: Vec3][]): Vec3 {
  return vec3((k) => terms.reduce((sum, [factor, vector]) => sum + factor * vector[k], origin[k]));
}

/** The smallest rectangle in the picture's plane through `origin` that shows the points with a border. */
export function rectangleAround(
  points: readonly Vec3[],
  border: number,
  origin: Vec3,
  { right, up }: ViewAxes,
): Rectangle {
  const spanAlong = (way: Vec3): { middle: number; length: number } => {
    const places = points.map((point) => dot(point, way) - dot(origin, way));
    const low = places.reduce((a, b) => Math.min(a, b)) - border;
    const high = places.reduce((a, b) => Math.max(a, b)) + border;
    return { middle: (low + high) / 2, length: high - low };
  };
  const across = spanAlong(right);
  const upward = spanAlong(up);
  return {
    centre: vec3((k) => origin[k] + (across.middle * right[k] + upward.middle * up[k])),
    width: across.length,
    height: upward.length,
  };
}
