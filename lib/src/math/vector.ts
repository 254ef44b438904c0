/** A point or a direction. */
export type Vec3 = readonly [number, number, number];

export function vec3(component: (axis: number) => number): Vec3 {
  return [component(0), component(1), component(2)];
}

export function vectorAt(packed: ArrayLike<number>, index: number): Vec3 {
  return [packed[3 * index], packed[3 * index + 1], packed[3 * index + 2]];
}

export function dot(a: Vec3, b: Vec3): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/** The angle between the axes of two unit vectors, in degrees from 0 to 90. */
export function degreesBetween(a: Vec3, b: Vec3): number {
  return (Math.acos(Math.min(1, Math.abs(dot(a, b)))) * 180) / Math.PI;
}

export function cross(a: Vec3, b: Vec3): Vec3 {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

export function norm(a: Vec3): number {
  return Math.sqrt(dot(a, a));
}

export function distance(a: Vec3, b: Vec3): number {
  return norm([a[0] - b[0], a[1] - b[1], a[2] - b[2]]);
}

/** Scales a vector to length 1. The zero vector stays zero. */
export function normalize(a: Vec3): Vec3 {
  const length = norm(a) || 1;
  return [a[0] / length, a[1] / length, a[2] / length];
}

/** Some unit vector at right angles to `a`. */
export function perpendicular(a: Vec3): Vec3 {
  return normalize(cross(a, Math.abs(a[0]) < 0.9 * norm(a) ? [1, 0, 0] : [0, 1, 0]));
}

/** The length of the longest of some vectors, which are packed as x, y and z. */
export function longestOf(packed: Float64Array): number {
  let longest = 0;
  for (let i = 0; 3 * i < packed.length; i++)
    longest = Math.max(longest, norm(vectorAt(packed, i)));
  return longest;
}
