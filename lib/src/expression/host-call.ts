// A program's calls of opaque functions, which stay in JavaScript. Their derivatives are finite differences.
import type { Opaque } from "./graph.js";

/** One call in a program. Its arrays have an entry for each point. */
export interface CallSite {
  opaque: Opaque;
  /** An array for each argument. */
  values: Float64Array[];
  /** An array for the result, and then one for each derivative. */
  results: Float64Array[];
  /** The places of the arguments by which derivatives are wanted. */
  slopes: number[];
}

/** A step is this share of the argument. Its error is about the same share, and rounding adds far less. */
const STEP = 1e-6;
/** An argument nearer to 0 than this takes the step of one that is this large. */
const SMALLEST = 1e-12;
/** A change under this share of the result is mostly rounding, as when an argument is next to 0 on its own scale. */
const LOST = 1e-11;
/** The step is then made this much longer, up to twice. */
const LENGTHENING = 1e4;
const MAX_TRIES = 3;

function slopeOf(opaque: Opaque, values: Float64Array, place: number, result: number): number {
  const value = values[place];
  let step = STEP * Math.max(SMALLEST, Math.abs(value));
  for (let tries = 1; ; tries++, step *= LENGTHENING) {
    values[place] = value + step;
    let change = opaque(values) - result;
    if (Number.isNaN(change)) {
      // The function ends just above this value, as the arc cosine does at 1.
      values[place] = value - step;
      change = result - opaque(values);
    }
    values[place] = value;
    const isResolved = Math.abs(change) >= LOST * Math.abs(result);
    // A large argument that changes nothing is on a flat stretch, where a longer step would only mislead.
    if (isResolved || tries === MAX_TRIES || Math.abs(value) > 1) return change / step;
  }
}

/** Makes the function that a program imports. It is given the index of a site, and the number of points. */
export function hostOf(sites: readonly CallSite[]): (site: number, count: number) => void {
  const scratch = sites.map(({ values }) => new Float64Array(values.length));
  return (site, count) => {
    const { opaque, values, results, slopes } = sites[site];
    const own = scratch[site];
    for (let point = 0; point < count; point++) {
      for (let k = 0; k < own.length; k++) own[k] = values[k][point];
      const result = opaque(own);
      results[0][point] = result;
      for (let k = 0; k < slopes.length; k++)
        results[k + 1][point] = slopeOf(opaque, own, slopes[k], result);
    }
  };
}
