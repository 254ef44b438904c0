// The eigenfunctions of diffusion between reflecting walls. In d dimensions their radial parts solve
//   f″ + (d − 1)·f′/x + (1 − λₙ/x²)·f = 0,  and the wall picks the roots of f′.
import { fillBesselJ } from "../../math/bessel.js";

/** The walls restrict one dimension between planes, two in a cylinder, and three in a sphere. */
export type Dimensions = 1 | 2 | 3;

/** The eigenvalue λₙ of the angular part, for the order n. */
export function angularEigenvalue(dimensions: Dimensions, order: number): number {
  return dimensions === 1 ? 0 : order * (order + dimensions - 2);
}

/** Beyond this, a series is cut short: it is reached only by pores far wider than a spin travels. */
export const MAX_ROOT = 400;

/** The radial functions fₙ and their derivatives fₙ′, at one argument. */
export class RadialFunctions {
  readonly values: Float64Array = new Float64Array(MAX_ROOT + 2);
  readonly slopes: Float64Array = new Float64Array(MAX_ROOT + 2);

  constructor(readonly dimensions: Dimensions) {}

  /** Fills both for the orders below `count`, and x > 0. Planes have two: cos and sin. */
  evaluate(x: number, count: number): void {
    const { values, slopes, dimensions } = this;
    if (dimensions === 1) {
      values[0] = Math.cos(x);
      values[1] = Math.sin(x);
      slopes[0] = -values[1];
      slopes[1] = values[0];
      return;
    }
    fillBesselJ(x, count + 1, dimensions === 3, values);
    for (let n = 0; n < count; n++) slopes[n] = (n / x) * values[n] - values[n + 1];
  }
}

/** An eigenfunction: its order n, and the root of fₙ′ that lies at the wall. */
export interface Mode {
  order: number;
  root: number;
}

/** Roots of one order are about π apart, so this step misses none. */
const SCAN_STEP = 1;
/** From a start within a fraction of a step, this many steps of Newton's method reach full precision. */
const NEWTON_STEPS = 5;

/** The positive roots of fₙ′ up to `limit`, for n below `orders`, in rising order. */
export function findModes(dimensions: Dimensions, limit: number, orders: number): Mode[] {
  const scan = new RadialFunctions(dimensions);
  const near = new RadialFunctions(dimensions);
  // Newton's method on f′, with f″ from the differential equation.
  const refine = (order: number, guess: number): number => {
    const eigenvalue = angularEigenvalue(dimensions, order);
    let x = guess;
    for (let iteration = 0; iteration < NEWTON_STEPS; iteration++) {
      near.evaluate(x, order + 1);
      const slope = near.slopes[order];
      x +=
        slope / (((dimensions - 1) * slope) / x + (1 - eigenvalue / x ** 2) * near.values[order]);
    }
    return x;
  };
  const modes: Mode[] = [];
  let before: Float64Array = new Float64Array(0);
  for (let x = SCAN_STEP; x <= limit; x += SCAN_STEP) {
    // The first root of order n lies beyond n.
    const count = Math.min(dimensions === 1 ? 2 : orders, Math.floor(x) + 1);
    scan.evaluate(x, count);
    before.forEach((earlier, order) => {
      const later = scan.slopes[order];
      if (earlier * later < 0)
        modes.push({ order, root: refine(order, x - (SCAN_STEP * later) / (later - earlier)) });
    });
    before = scan.slopes.slice(0, count);
  }
  return modes.sort((a, b) => a.root - b.root);
}

/** A sum over modes ends at a term under this share of it. */
export const MODE_TOLERANCE = 1e-9;

const dipoleRoots = new Map<Dimensions, number[]>();

/** A uniform gradient couples only to the modes of order 1. These are their roots. */
export function dipoleRootsOf(dimensions: Dimensions): number[] {
  let roots = dipoleRoots.get(dimensions);
  if (!roots) {
    const modes = findModes(dimensions, MAX_ROOT, 2).filter(({ order }) => order === 1);
    roots = modes.map(({ root }) => root);
    dipoleRoots.set(dimensions, roots);
  }
  return roots;
}
