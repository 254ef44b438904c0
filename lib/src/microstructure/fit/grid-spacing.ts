// Between wide bounds, a signal may do all its changing in a sliver of the range. An even grid then lies wholly
// on a plateau, from which no refinement finds its way. Such a variable is searched in equal steps of the signal.
import { halton } from "../../math/halton.js";
import type { Evaluator } from "../engine/evaluator.js";
import { applyGuesses, middleState, type SearchSpace } from "./search-space.js";

/** Where a variable is tried: in twentieths, and by halves towards its low end, where decays change fastest. */
const POSITIONS = [
  0,
  ...Array.from({ length: 20 }, (_, k) => 0.05 * 2 ** (k - 20)),
  ...Array.from({ length: 20 }, (_, k) => (k + 1) / 20),
];
/** The other variables are tried at these powers of a random value, lest they be on plateaus of their own. */
const POWERS = [1, 1, 4, 10];
/** A variable is uneven if its lowest fifth, one cell of the usual grid, holds more than this share of the change. */
const MOST_IN_A_CELL = 0.8;
/** Changes of the signal under this are the error of the tables. */
const LEAST_CHANGE = 1e-2;
const NODES = 32;

/** The length of the path that the signal takes as the variable moves from 0 to each position. */
function pathLengths(search: SearchSpace, evaluator: Evaluator, variable: number): Float64Array {
  const lengths = new Float64Array(POSITIONS.length);
  const signal = evaluator.rows.subarray(0, evaluator.rowBytes / 4);
  const previous = new Float32Array(signal.length);
  const state = middleState(evaluator);
  evaluator.space.orientFixed(state, evaluator.given);
  for (const [trial, power] of POWERS.entries()) {
    search.variables.forEach((other, k) => (state[other] = halton(trial, k) ** power));
    applyGuesses(search, evaluator, state);
    for (let k = 0, length = 0; k < POSITIONS.length; k++) {
      state[variable] = POSITIONS[k];
      evaluator.evaluate(state, false);
      let squares = 0;
      for (let i = 0; k > 0 && i < signal.length; i++) squares += (signal[i] - previous[i]) ** 2;
      length += Math.sqrt(squares) || 0;
      lengths[k] += length;
      previous.set(signal);
    }
  }
  return lengths;
}

export function planSpacing(search: SearchSpace, evaluator: Evaluator): SearchSpace["spacing"] {
  const spacing: SearchSpace["spacing"] = {};
  for (const variable of search.variables) {
    const lengths = pathLengths(search, evaluator, variable);
    const total = lengths[lengths.length - 1];
    if (total < LEAST_CHANGE || lengths[POSITIONS.indexOf(0.2)] < MOST_IN_A_CELL * total) continue;
    spacing[variable] = Array.from({ length: NODES + 1 }, (_, node) => {
      if (node === 0 || node === NODES) return node / NODES;
      const length = (total * node) / NODES;
      const k = lengths.findIndex((each) => each >= length);
      const share = (length - lengths[k - 1]) / (lengths[k] - lengths[k - 1]);
      return POSITIONS[k - 1] + share * (POSITIONS[k] - POSITIONS[k - 1]);
    });
  }
  return spacing;
}
