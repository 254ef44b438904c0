import { dot, normalize, vec3, vectorAt, type Vec3 } from "./vector.js";

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const ITERATIONS = 100;
/** Relaxing visits at most this many pairs in all. A spiral of thousands of axes is even enough with little of it. */
const MOST_PAIRS = 1e8;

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
  const iterations = count <= 2000 ? ITERATIONS : MOST_PAIRS / count ** 2;
  for (let iteration = 0; iteration < iterations; iteration++) {
    const all = Float64Array.from(axes.flat());
    axes = axes.map((axis, index) => {
      const force = repulsion(index, all);
      const radial = dot(force, axis);
      return normalize(vec3((k) => axis[k] + step * (force[k] - radial * axis[k])));
    });
  }
  return axes;
}

/** The Coulomb force of the other charges and their antipodes, up to a radial term. */
function repulsion(index: number, all: Float64Array): Vec3 {
  const [x, y, z] = vectorAt(all, index);
  let forceX = 0;
  let forceY = 0;
  let forceZ = 0;
  for (let at = 0; at < all.length; at += 3) {
    if (at === 3 * index) continue;
    const cosine = x * all[at] + y * all[at + 1] + z * all[at + 2];
    const near = 2 - 2 * cosine;
    const far = 2 + 2 * cosine;
    const strength = 1 / (far * Math.sqrt(far)) - 1 / (near * Math.sqrt(near));
    forceX += strength * all[at];
    forceY += strength * all[at + 1];
    forceZ += strength * all[at + 2];
  }
  return [forceX, forceY, forceZ];
}

/** One of each opposite pair of vertices of an icosahedron whose edges are cut into `frequency` parts. */
export function geodesicAxes(frequency: number): Vec3[] {
  const golden = (1 + Math.sqrt(5)) / 2;
  const corners = [1, -1].flatMap((short) =>
    [golden, -golden].flatMap((long) =>
      [0, 1, 2].map((shift) => vec3((k) => [0, short, long][(k + shift) % 3])),
    ),
  );
  const after = (i: number): number[] =>
    [...corners.keys()].filter((j) => j > i && dot(corners[i], corners[j]) > 1);
  const faces = corners.flatMap((_, a) =>
    after(a).flatMap((b) => after(b).flatMap((c) => (after(a).includes(c) ? [[a, b, c]] : []))),
  );
  // A point on an edge belongs to several faces, and has the same shares of its corners in each.
  const axes = new Map<string, Vec3>();
  for (const face of faces) {
    for (let i = 0; i <= frequency; i++) {
      for (let j = 0; i + j <= frequency; j++) {
        const shares = [i, j, frequency - i - j];
        const point = vec3((k) => face.reduce((sum, c, n) => sum + shares[n] * corners[c][k], 0));
        const key = face.flatMap((corner, n) => (shares[n] > 0 ? [corner, shares[n]] : [])).join();
        const isUpper = (point.findLast((part) => Math.abs(part) > 1e-9) ?? 0) > 0;
        if (isUpper) axes.set(key, normalize(point));
      }
    }
  }
  return [...axes.values()];
}
