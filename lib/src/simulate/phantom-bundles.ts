import { vec3, type Vec3 } from "../math/vector.js";

/** A fibre bundle of the phantom: the tubes around its centre lines. */
export interface PhantomBundle {
  name: string;
  /** Its value in the `bundleLabels` map. */
  label: number;
  /** The radius of each tube, in millimetres. */
  radius: number;
  /** Each centre line is the x, y and z of successive points, in world millimetres. */
  centerlines: Float32Array[];
}

type Path = Vec3[];

const POINTS_PER_SPAN = 6;

/** Makes `count` paths, evenly spaced along a smooth sweep through the given ones. */
function sheet(count: number, ...paths: Path[]): Path[] {
  return Array.from({ length: count }, (_, i) =>
    paths[0].map((_, point) =>
      splineAt(
        paths.map((path) => path[point]),
        (i / (count - 1)) * (paths.length - 1),
      ),
    ),
  );
}

function mirror(path: Path): Path {
  return path.map(([x, y, z]) => [-x, y, z]);
}

/** Completes a path that starts on the midline with its mirror image. */
function acrossMidline(half: Path): Path {
  return [...mirror(half.slice(1)).reverse(), ...half];
}

// Control points in the right hemisphere, with the origin at the brain's centre.
// prettier-ignore
const COMMISSURES: [name: string, radius: number, halves: Path[]][] = [
  ["corpus callosum", 4.5, sheet(25,
    [[0, 33, 4], [8, 37, 4], [15, 50, 3], [19, 70, 2]],
    [[0, 27, 15], [9, 29, 17], [17, 39, 24], [21, 52, 34]],
    [[0, 8, 21], [10, 8, 23], [19, 11, 32], [22, 16, 49]],
    [[0, -14, 21], [10, -14, 23], [19, -17, 32], [22, -22, 50]],
    [[0, -31, 16], [10, -33, 18], [18, -43, 25], [22, -55, 37]],
    [[0, -35, 7], [10, -39, 8], [19, -54, 8], [20, -76, 6]])],
  ["middle cerebellar peduncle", 4.5, [[[0, -7, -39], [11, -12, -39], [18, -30, -40], [28, -54, -41]]]],
];

// prettier-ignore
const PAIRED: [name: string, radius: number, paths: Path[]][] = [
  ["corticospinal tract", 4.5, sheet(9,
    [[4, -22, -58], [6, -17, -36], [13, -8, -16], [21, 3, 2], [26, 15, 22], [28, 26, 45]],
    [[4, -23, -58], [6, -18, -36], [14, -12, -16], [22, -6, 2], [26, -6, 24], [28, -6, 50]],
    [[4, -24, -58], [6, -19, -36], [15, -16, -16], [25, -16, 2], [27, -25, 23], [28, -36, 46]])],
  ["arcuate fasciculus", 5.5, [
    [[44, 42, 12], [37, 22, 22], [35, -6, 26], [37, -33, 22], [42, -42, 4], [50, -28, -10], [56, -14, -14]],
    [[32, 46, 22], [32, 22, 27], [32, -6, 30], [33, -33, 29], [38, -56, 26]]]],
  ["cingulum", 3.2, [
    [[8, 40, -4], [8, 43, 10], [8, 32, 25], [8, 8, 31], [8, -16, 31], [8, -38, 24], [10, -45, 9], [17, -34, -8]]]],
  ["inferior fronto-occipital fasciculus", 4.5, [
    [[27, 66, -2], [26, 38, -3], [32, 14, -9], [36, -14, -8], [36, -44, -2], [28, -74, 0]]]],
  ["inferior longitudinal fasciculus", 4.5, [
    [[44, 16, -26], [45, -10, -19], [44, -40, -10], [36, -68, -6]]]],
];

export function phantomBundles(): PhantomBundle[] {
  const bundles = [
    ...COMMISSURES.map(([name, radius, halves]) => ({
      name,
      radius,
      paths: halves.map(acrossMidline),
    })),
    ...PAIRED.flatMap(([name, radius, paths]) => [
      { name: `left ${name}`, radius, paths: paths.map(mirror) },
      { name: `right ${name}`, radius, paths },
    ]),
  ];
  return bundles.map(({ name, radius, paths }, index) => ({
    name,
    label: index + 1,
    radius,
    centerlines: paths.map(sample),
  }));
}

function sample(path: Path): Float32Array {
  const length = POINTS_PER_SPAN * (path.length - 1) + 1;
  return Float32Array.from(
    Array.from({ length }, (_, i) => splineAt(path, i / POINTS_PER_SPAN)).flat(),
  );
}

/** The Catmull–Rom spline through the points, which it meets at whole values of `position`. */
function splineAt(points: Path, position: number): Vec3 {
  const span = Math.min(Math.floor(position), points.length - 2);
  const t = position - span;
  return vec3((axis) => {
    const from = points[span][axis];
    const to = points[span + 1][axis];
    const before = points[span - 1]?.[axis] ?? 2 * from - to;
    const after = points[span + 2]?.[axis] ?? 2 * to - from;
    const leave = (to - before) / 2;
    const arrive = (after - from) / 2;
    const square = 3 * (to - from) - 2 * leave - arrive;
    const cube = 2 * (from - to) + leave + arrive;
    return from + t * (leave + t * (square + t * cube));
  });
}
