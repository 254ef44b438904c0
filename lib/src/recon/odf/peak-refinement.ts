// Ways to move a peak from its vertex to the maximum between vertices.
import { solvePositiveDefinite } from "../../math/cholesky.js";
import { fillHarmonics, harmonicCount } from "../../math/harmonics.js";
import { cross, dot, perpendicular, vectorAt } from "../../math/vector.js";
import type { PeakProblem } from "./peak-problem.js";

/** Writes x, y, z and the amplitude of the peak near a vertex, for one column of a tile. */
export type Refiner = (vertex: number, column: number, peak: Float64Array) => void;

const TERMS = 5;

/**
 * The step to the summit of a quadratic given as its derivatives u, v, uu, uv, vv, put in place of the
 * first two. Returns the gain in height. Without a summit within `reach`, the step is zero.
 */
function stepToSummit(terms: Float64Array, reach: number): number {
  const du = terms[0];
  const dv = terms[1];
  const determinant = terms[2] * terms[4] - terms[3] * terms[3];
  const u = (terms[3] * dv - terms[4] * du) / determinant;
  const v = (terms[3] * du - terms[2] * dv) / determinant;
  const isSummit = determinant > 0 && terms[2] < 0 && u * u + v * v < reach * reach;
  terms[0] = isSummit ? u : 0;
  terms[1] = isSummit ? v : 0;
  return (du * terms[0] + dv * terms[1]) / 2;
}

/** A frame is an axis and its two tangents, nine numbers. Writes the unit vector at (u, v) in it. */
function pointAt(frame: Float64Array, u: number, v: number, out: Float64Array): void {
  const w = Math.sqrt(1 - u * u - v * v);
  for (let k = 0; k < 3; k++) out[k] = w * frame[k] + u * frame[3 + k] + v * frame[6 + k];
}

interface Patch {
  frame: Float64Array;
  /** For each neighbour, what its rise above the centre adds to the five derivatives. */
  fit: Float64Array;
  reach: number;
}

function patchAround({ axes, neighbors }: PeakProblem, vertex: number): Patch {
  const axis = vectorAt(axes, vertex);
  const first = perpendicular(axis);
  const second = cross(axis, first);
  const design = neighbors[vertex].map((other) => {
    const neighbor = vectorAt(axes, other);
    const [u, v] = [first, second].map((t) => Math.sign(dot(axis, neighbor)) * dot(t, neighbor));
    return [u, v, (u * u) / 2, u * v, (v * v) / 2];
  });
  const normal = design[0].flatMap((_, i, terms) =>
    terms.slice(0, i + 1).map((_, j) => design.reduce((sum, row) => sum + row[i] * row[j], 0)),
  );
  const fit = new Float64Array(TERMS * design.length);
  design.forEach((row, k) => {
    const weights = Float64Array.from(row);
    if (solvePositiveDefinite(Float64Array.from(normal), weights)) fit.set(weights, TERMS * k);
  });
  const reach = Math.max(...design.map(([u, v]) => Math.hypot(u, v)));
  return { frame: Float64Array.from([...axis, ...first, ...second]), fit, reach };
}

/** For smooth ODFs, it finds the summit of the least-squares quadratic through a vertex and its neighbours. */
export function quadraticRefiner(
  problem: PeakProblem,
  values: Float32Array,
  width: number,
): Refiner {
  const { neighbors } = problem;
  const patches = new Array<Patch | undefined>(neighbors.length);
  const terms = new Float64Array(TERMS);
  return (vertex, column, peak) => {
    const { frame, fit, reach } = (patches[vertex] ??= patchAround(problem, vertex));
    const around = neighbors[vertex];
    const centre = values[vertex * width + column];
    let u = 0;
    let v = 0;
    let uu = 0;
    let uv = 0;
    let vv = 0;
    for (let k = 0, at = 0; k < around.length; k++, at += TERMS) {
      const rise = values[around[k] * width + column] - centre;
      u += rise * fit[at];
      v += rise * fit[at + 1];
      uu += rise * fit[at + 2];
      uv += rise * fit[at + 3];
      vv += rise * fit[at + 4];
    }
    terms[0] = u;
    terms[1] = v;
    terms[2] = uu;
    terms[3] = uv;
    terms[4] = vv;
    peak[3] = centre + stepToSummit(terms, reach);
    pointAt(frame, terms[0], terms[1], peak);
  };
}

/** For spikes, it takes the mean of the axes around the vertex, weighted by their fractions. */
export function centroidRefiner(
  { axes, neighbors }: PeakProblem,
  values: Float32Array,
  width: number,
): Refiner {
  return (vertex, column, peak) => {
    peak[3] = values[vertex * width + column];
    for (let k = 0; k < 3; k++) peak[k] = peak[3] * axes[3 * vertex + k];
    for (const other of neighbors[vertex]) {
      let cosine = 0;
      for (let k = 0; k < 3; k++) cosine += axes[3 * vertex + k] * axes[3 * other + k];
      const weight = Math.sign(cosine) * values[other * width + column];
      for (let k = 0; k < 3; k++) peak[k] += weight * axes[3 * other + k];
    }
    const length = Math.sqrt(peak[0] ** 2 + peak[1] ** 2 + peak[2] ** 2);
    for (let k = 0; k < 3; k++) peak[k] /= length;
  };
}

/** The spacing of the finite differences, in radians. */
const SPACING = 0.002;
/** A step is cut to this many radians, so that it stays on its lobe. */
const LONGEST = 0.2;
/** A step shorter than this many radians is the last. */
const SETTLED = 0.01;
const MAX_NEWTON_STEPS = 6;

/** For harmonics, it runs Newton's method on the function itself, from the estimate of `rough`. */
export function harmonicRefiner(
  rough: Refiner,
  order: number,
  coefficients: Float32Array,
  width: number,
): Refiner {
  const basis = new Float64Array(harmonicCount(order));
  const [frame, terms, point] = [9, TERMS, 3].map((length) => new Float64Array(length));
  const valueAt = (u: number, v: number, column: number): number => {
    pointAt(frame, u * SPACING, v * SPACING, point);
    fillHarmonics(order, point[0], point[1], point[2], basis);
    let sum = 0;
    for (let k = 0; k < basis.length; k++) sum += basis[k] * coefficients[k * width + column];
    return sum;
  };
  return (vertex, column, peak) => {
    rough(vertex, column, peak);
    for (let step = 0; step < MAX_NEWTON_STEPS; step++) {
      const axis = vectorAt(peak, 0);
      const first = perpendicular(axis);
      const second = cross(axis, first);
      for (let k = 0; k < 3; k++) {
        frame[k] = axis[k];
        frame[3 + k] = first[k];
        frame[6 + k] = second[k];
      }
      const centre = valueAt(0, 0, column);
      const east = valueAt(1, 0, column) - centre;
      const west = valueAt(-1, 0, column) - centre;
      const north = valueAt(0, 1, column) - centre;
      const south = valueAt(0, -1, column) - centre;
      terms[0] = (east - west) / (2 * SPACING);
      terms[1] = (north - south) / (2 * SPACING);
      terms[2] = (east + west) / SPACING ** 2;
      terms[3] = (valueAt(1, 1, column) - centre - east - north) / SPACING ** 2;
      terms[4] = (north + south) / SPACING ** 2;
      peak[3] = centre + stepToSummit(terms, LONGEST);
      pointAt(frame, terms[0], terms[1], peak);
      if (terms[0] ** 2 + terms[1] ** 2 < SETTLED ** 2) break;
    }
  };
}
