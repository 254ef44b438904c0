import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import { measurementsOf } from "../../fitting/scheme-needs.js";
import { multiply, nearestOrthogonal, transpose } from "../../math/dense.js";
import { cross, distance, dot, norm, vec3, type Vec3 } from "../../math/vector.js";
import { applyLinear } from "../../space/affine.js";

/** The Cartesian grid that a scheme samples in q-space. */
export interface QLattice {
  /** Rows: its three axes, in the world. */
  axes: number[][];
  /** Each measurement's whole coordinates. */
  points: Vec3[];
  /** Each measurement's share in a sum over the whole grid: repeats split it, and a missing antipode doubles it. */
  weights: number[];
  /** The doubts of a grid that is accepted, though it is bent or has holes. */
  doubts: Doubt[];
}

/** A measurement may lie this many lattice steps off its point. Scanners miss by up to 0.1; unrelated points are 0.48 off on average. */
const MOST_OFF = 0.3;
/** This share must be measured, of the lattice points that are nearer the centre than the outermost measurement. */
const LEAST_COVERAGE = 0.8;
/** The grid is in doubt if the root mean square of the gaps is over this many lattice steps. */
const USUAL_OFF = 0.1;
/** A missing point counts as no signal, so more than a few ripple through the propagator. */
const USUAL_COVERAGE = 0.95;

function refuse(scheme: AcquisitionScheme, reason: string): InputError {
  return new InputError(
    "not-a-lattice",
    `DSI needs measurements that fill a Cartesian grid in q-space, but ${reason} ` +
      `(${scheme.toString()}). GQI works with any scheme.`,
  );
}

/** The innermost measurements give the step and the axes, however the grid is turned; all then refine them. */
function alignLattice(scheme: AcquisitionScheme): { axes: number[][]; coordinates: Vec3[] } {
  const weighted = measurementsOf(scheme, "weighted");
  const lowest = weighted.reduce((b, i) => Math.min(b, scheme.bValues[i]), Infinity);
  const inner = weighted.filter((i) => scheme.bValues[i] < 1.5 * lowest);
  const first = scheme.direction(inner[0]);
  const second = inner.map((i) => scheme.direction(i)).find((g) => Math.abs(dot(g, first)) < 0.2);
  if (!second) throw refuse(scheme, "the lowest b-values are not along axes at right angles");
  const q = [...scheme.bValues].map((b, i) =>
    vec3((k) => (scheme.b0Mask[i] ? 0 : Math.sqrt(b) * scheme.directions[3 * i + k])),
  );
  let axes = nearestOrthogonal([first, second, cross(first, second)]);
  let step = Math.sqrt(inner.reduce((sum, i) => sum + scheme.bValues[i], 0) / inner.length);
  const locate = (vector: Vec3): Vec3 =>
    applyLinear(
      axes,
      vec3((k) => vector[k] / step),
    );
  for (const reach of [2.5, Infinity]) {
    const near = q.filter((vector) => norm(vector) < reach * step);
    const points = near.map((vector) => rounded(locate(vector)));
    axes = nearestOrthogonal(multiply(transpose(points), near));
    step *=
      points.reduce((sum, point, i) => sum + dot(point, locate(near[i])), 0) /
      points.reduce((sum, point) => sum + dot(point, point), 0);
  }
  return { axes, coordinates: q.map(locate) };
}

function rounded(vector: Vec3): Vec3 {
  return vec3((k) => Math.round(vector[k]));
}

function pointsInside(squaredRadius: number): Vec3[] {
  const reach = Math.floor(Math.sqrt(squaredRadius));
  const line = Array.from({ length: 2 * reach + 1 }, (_, i) => i - reach);
  return line
    .flatMap((x) => line.flatMap((y) => line.map((z): Vec3 => [x, y, z])))
    .filter((point) => dot(point, point) < squaredRadius);
}

export function findLattice(scheme: AcquisitionScheme): QLattice {
  const { axes, coordinates } = alignLattice(scheme);
  const points = coordinates.map(rounded);
  const gaps = points.map((point, i) => distance(point, coordinates[i]));
  const worst = gaps.indexOf(gaps.reduce((a, b) => Math.max(a, b)));
  if (gaps[worst] > MOST_OFF)
    throw refuse(
      scheme,
      `volume ${worst} lies ${formatNumber(gaps[worst], 2)} steps from the nearest grid point`,
    );

  const repeats = new Map<string, number>();
  for (const point of points) repeats.set(point.join(), (repeats.get(point.join()) ?? 0) + 1);
  const sidesOf = (point: Vec3): number =>
    [point, point.map((k) => -k)].filter((side) => repeats.has(side.join())).length;
  const outermost = points.reduce((most, point) => Math.max(most, dot(point, point)), 0);
  if (outermost < 4) throw refuse(scheme, "these reach less than two steps from its centre");
  // A cube's corners stick out, so the ball inside it is what must be full.
  const halfSide = points.reduce((most, point) => Math.max(most, ...point.map(Math.abs)), 0);
  const inside = pointsInside(Math.min(outermost, (halfSide + 0.5) ** 2));
  const covered = inside.filter((point) => sidesOf(point) > 0).length;
  if (covered < LEAST_COVERAGE * inside.length)
    throw refuse(scheme, `these cover ${covered} of its ${inside.length} inner points`);
  const doubts: Doubt[] = [];
  const typicalGap = Math.sqrt(gaps.reduce((sum, gap) => sum + gap ** 2, 0) / gaps.length);
  if (typicalGap > USUAL_OFF) {
    doubts.push(
      `The measurements lie about ${formatNumber(typicalGap, 2)} steps off the grid, and are taken as if on it. GQI takes them where they are.`,
    );
  }
  if (covered < USUAL_COVERAGE * inside.length) {
    doubts.push(
      `The grid lacks ${inside.length - covered} of its ${inside.length} inner points, which count as having no signal.`,
    );
  }
  return {
    axes,
    points,
    doubts,
    weights: points.map((point) => 2 / (sidesOf(point) * repeats.get(point.join())!)),
  };
}
