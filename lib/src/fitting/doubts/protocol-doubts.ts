// Protocols that a method accepts, but that determine its result poorly.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { formatNumber, formatShare } from "../../core/format.js";
import { pseudoInverse } from "../../math/dense.js";
import { dot, type Vec3 } from "../../math/vector.js";
import { doubtsOfEchoTimes } from "../echo-times.js";
import type { Doubt } from "./doubts.js";
import type { ScanSample } from "./scan-sample.js";

/** Even directions have 1, on a sphere or half of one. Scanners' tables have up to 2, and an octant 3.9. */
const MOST_CONDITION = 3;
/** The cosine of 3°. Directions that are closer are repeats, moved by the correction of motion. */
const SAME_AXIS = 0.9986;

/** The least product of b and diffusivity for a tensor or an ADC: a fall of 14%. */
export const DECAY_FOR_DIFFUSIVITY = 0.15;
/** The same for crossing fibres, which in a living brain is b = 600. */
export const DECAY_FOR_CROSSINGS = 0.45;
/** The harmonics up to degree 4, which is the lowest that shows a crossing. */
export const AXES_FOR_CROSSINGS = 15;

/** It counts no further than `enough`. */
function distinctAxes(directions: Vec3[], enough: number): number {
  const axes: Vec3[] = [];
  for (const direction of directions) {
    if (axes.every((axis) => Math.abs(dot(axis, direction)) < SAME_AXIS)) axes.push(direction);
    if (axes.length >= enough) break;
  }
  return axes.length;
}

/** How much worse the directions measure one pattern of anisotropy than another, however they are turned. */
function unevenness(directions: Vec3[]): number {
  const dyads = directions.map(([x, y, z]) => [
    ...[x * x, y * y, z * z],
    ...[x * y, x * z, y * z].map((product) => Math.SQRT2 * product),
  ]);
  // Even directions measure the mean √(5/2) times as well as the rest.
  return pseudoInverse(dyads).condition / Math.sqrt(5 / 2);
}

/** Judges the directions of the weighted measurements among `indices`. */
export function doubtsOfDirections(
  scheme: AcquisitionScheme,
  indices: readonly number[],
  leastAxes: number,
): Doubt[] {
  const directions = indices.filter((i) => !scheme.b0Mask[i]).map((i) => scheme.direction(i));
  // A tensor can be fitted to directions whose b is so low that they count as b0s.
  if (directions.length < 6) return [];
  const condition = unevenness(directions);
  if (condition > MOST_CONDITION) {
    return [
      `The gradient directions crowd near one plane, cone or side of the sphere, so anisotropy is measured ` +
        `${formatNumber(condition, 2)} times worse one way than another. Part of the scan may be missing, or the table may have lost its signs.`,
    ];
  }
  const axes = distinctAxes(directions, leastAxes);
  if (axes >= leastAxes) return [];
  return [
    `It has ${axes} distinct gradient directions, but it takes ${leastAxes} to show crossing fibres, and 45 to show them well. ` +
      `A tensor is all that these determine.`,
  ];
}

/** Judges the scheme for a method that fits every measurement, at one echo time. */
export function doubtsOfWholeScheme(scheme: AcquisitionScheme, leastAxes: number): Doubt[] {
  return [
    ...doubtsOfEchoTimes(scheme),
    ...doubtsOfDirections(scheme, [...scheme.bValues.keys()], leastAxes),
  ];
}

/** Judged by the scan's own diffusivity, since fixed tissue needs several times the b of living tissue. */
export function doubtsOfWeighting({ decay }: ScanSample, bValue: number, least: number): Doubt[] {
  if (!decay || bValue * decay.diffusivity >= least) return [];
  const lost = formatShare(1 - Math.exp(-bValue * decay.diffusivity));
  const purpose =
    least === DECAY_FOR_CROSSINGS ? "to tell crossing fibres apart" : "to measure diffusion well";
  return [
    `At b = ${Math.round(bValue)} s/mm² the median voxel loses only ${lost} of its signal, too little ${purpose}. ` +
      `This tissue needs a b of ${formatNumber((2 * least) / decay.diffusivity, 1)} or more.`,
  ];
}
