// What keeps a kurtosis fit plausible (Tabesh et al. 2011). Along each of many axes n,
//
//   V(n) ≥ 0,              so the kurtosis is not negative, and
//   D(n) − b·V(n)/3 ≥ 0,   so the signal still falls at the highest b.
//
// Together they give D(n) ≥ 0, which therefore needs no constraint of its own.
import { createSphere } from "../../math/sphere.js";
import type { Vec3 } from "../../math/vector.js";
import { combination } from "./kurtosis-tensor.js";

/** They are about 15° apart, which leaves a quartic little room to dip between them. */
export const CONSTRAINT_AXES = 96;
/** The solver tries one of each 16 interleaved groups of constraints at a time: two kinds, in this many patches. */
const PATCHES = 8;

function split(axes: readonly Vec3[], parts: number, key: (axis: Vec3) => number): Vec3[][] {
  const sorted = axes.toSorted((a, b) => key(a) - key(b));
  const length = axes.length / parts;
  return Array.from({ length: parts }, (_, i) => sorted.slice(i * length, (i + 1) * length));
}

/** Neighbouring axes mostly fail together, and holding one mends the rest. So each group is a patch of neighbours. */
function interleavedAxes(): Vec3[] {
  const bands = split(createSphere(2 * CONSTRAINT_AXES).axes, 2, ([, , z]) => z);
  const patches = bands.flatMap((band) => split(band, PATCHES / 2, ([x, y]) => Math.atan2(y, x)));
  return patches[0].flatMap((_, place) => patches.map((patch) => patch[place]));
}

/** The rows of C in C·(D, V) ≥ 0. */
export function plausibilityConstraints(highestB: number): number[][] {
  return interleavedAxes().flatMap((axis) => [
    combination(0, 1, axis),
    combination(1, -highestB / 3, axis),
  ]);
}
