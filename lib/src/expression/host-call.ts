// A program's calls of opaque functions, which stay in JavaScript. Their derivatives are finite differences.
import type { Opaque } from "./graph.js";

/** One call in a program. Each of its values has two lanes in the program's table. */
export interface CallSite {
  opaque: Opaque;
  arity: number;
  /** The places of the arguments by which derivatives are wanted. */
  slopes: number[];
  /** The entry of the table at which the arguments start. The result follows them, and then each derivative. */
  start: number;
  /** It is 1 if both lanes hold the same. */
  lanes: number;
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

/** Makes the function that a program imports. It is given the index of a site. */
export function hostOf(sites: readonly CallSite[], table: Float64Array): (site: number) => void {
  const scratch = sites.map(({ arity }) => new Float64Array(arity));
  return (site) => {
    const { opaque, arity, slopes, start, lanes } = sites[site];
    const values = scratch[site];
    for (let lane = 0; lane < lanes; lane++) {
      let at = start + lane;
      for (let k = 0; k < arity; k++, at += 2) values[k] = table[at];
      const result = opaque(values);
      table[at] = result;
      for (let k = 0; k < slopes.length; k++)
        table[at + 2 * (k + 1)] = slopeOf(opaque, values, slopes[k], result);
    }
  };
}
