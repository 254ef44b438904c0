import { dot, normalize, vec3, type Vec3 } from "./vector.js";

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const ITERATIONS = 100;

/**
 * Axes spread evenly over the sphere: a Fibonacci spiral on one half, turned by `twist` radians and
 * relaxed by electrostatic repulsion between antipodal pairs (Jones et al. 1999).
 */
export function spreadAxes(count: number, twist: number = 0): Vec3[] {
  let axes = Array.from({ length: count }, (_, i): Vec3 => {
    const z = 1 - (i + 0.5) / count;
    const radius = Math.sqrt(1 - z * z);
    const azimuth = twist + i * GOLDEN_ANGLE;
    return [radius * Math.cos(azimuth), radius * Math.sin(azimuth), z];
  });
  // Neighbours are about n^−½ apart, so the force's stiffness grows as n^1.5.
  const step = Math.min(0.2, 1.5 * count ** -1.5);
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    axes = axes.map((axis, _, all) => {
      const force = repulsion(axis, all);
      const radial = dot(force, axis);
      return normalize(vec3((k) => axis[k] + step * (force[k] - radial * axis[k])));
    });
  }
  return axes;
}

/** The Coulomb force of the other charges and their antipodes, up to a radial term. */
function repulsion(axis: Vec3, all: Vec3[]): Vec3 {
  const force: [number, number, number] = [0, 0, 0];
  for (const other of all) {
    if (other === axis) continue;
    const cosine = dot(axis, other);
    const near = 2 - 2 * cosine;
    const far = 2 + 2 * cosine;
    const strength = 1 / (far * Math.sqrt(far)) - 1 / (near * Math.sqrt(near));
    for (let k = 0; k < 3; k++) force[k] += strength * other[k];
  }
  return force;
}
