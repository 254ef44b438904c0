// Between wide bounds, a signal may do all its changing in a sliver of the range. An even grid then lies wholly
// on a plateau, from which no refinement finds its way. Such a variable is searched in equal steps of the signal.
import type { SetUp } from "../../core/set-up.js";
import { halton } from "../../math/halton.js";
import type { Evaluator } from "../engine/evaluator.js";
import { applyGuesses, couldBeData, middleState, type SearchSpace } from "./search-space.js";

/** A variable is tried at this many equal steps of its range. */
const EVEN_STEPS = 20;
/** The lowest of those steps is then halved this many times, since decays change fastest at their low end. */
const HALVINGS = 20;
const POSITIONS = [
  0,
  ...Array.from({ length: HALVINGS }, (_, k) => 2 ** (k - HALVINGS) / EVEN_STEPS),
  ...Array.from({ length: EVEN_STEPS }, (_, k) => (k + 1) / EVEN_STEPS),
];
/** The other variables are tried at these powers of a value from 0 to 1, since they may have plateaus of their own. */
const POWERS = [1, 1, 4, 10];
/** The position at which the first cell of the usual grid ends. */
const FIRST_CELL_END = 0.2;
/** A variable is searched unevenly if that cell holds more than this share of the signal's change. */
const MAX_SHARE_IN_FIRST_CELL = 0.8;
/** A total change of the signal under this could be the error of the tables. */
const MIN_CHANGE = 1e-2;
/** An uneven spacing is stored as this many straight pieces, which is finer than any usual grid. */
const PIECES = 32;

/** The length of the path that the signal takes as the variable moves from 0 to each position, as far as it could be data. */
function* pathLengths(
  search: SearchSpace,
  evaluator: Evaluator,
  variable: number,
): SetUp<Float64Array> {
  const lengths = new Float64Array(POSITIONS.length);
  const signal = evaluator.rows.subarray(0, evaluator.rowBytes / 4);
  const previous = new Float32Array(signal.length);
  const state = middleState(evaluator);
  evaluator.space.orientFixed(state, evaluator.given);
  for (const [trial, power] of POWERS.entries()) {
    for (const [k, other] of search.variables.entries()) state[other] = halton(trial, k) ** power;
    applyGuesses(search, evaluator, state);
    let wasPossible = false;
    for (let k = 0, length = 0; k < POSITIONS.length; k++) {
      state[variable] = POSITIONS[k];
      evaluator.evaluate(state, false);
      const isPossible = couldBeData(search, evaluator);
      if (isPossible && wasPossible) {
        let squares = 0;
        for (let i = 0; i < signal.length; i++) squares += (signal[i] - previous[i]) ** 2;
        length += Math.sqrt(squares);
      }
      lengths[k] += length;
      previous.set(signal);
      wasPossible = isPossible;
      yield;
    }
  }
  return lengths;
}

export function* planSpacing(
  search: SearchSpace,
  evaluator: Evaluator,
): SetUp<SearchSpace["spacing"]> {
  const spacing: SearchSpace["spacing"] = {};
  for (const [done, variable] of search.variables.entries()) {
    yield done / search.variables.length;
    const lengths = yield* pathLengths(search, evaluator, variable);
    const total = lengths[lengths.length - 1];
    const inFirstCell = lengths[POSITIONS.indexOf(FIRST_CELL_END)];
    if (total < MIN_CHANGE || inFirstCell < MAX_SHARE_IN_FIRST_CELL * total) continue;
    // Find the position at which the signal has come each equal share of its way.
    spacing[variable] = Array.from({ length: PIECES + 1 }, (_, knot) => {
      if (knot === 0 || knot === PIECES) return knot / PIECES;
      const length = (total * knot) / PIECES;
      const k = lengths.findIndex((each) => each >= length);
      const share = (length - lengths[k - 1]) / (lengths[k] - lengths[k - 1]);
      return POSITIONS[k - 1] + share * (POSITIONS[k] - POSITIONS[k - 1]);
    });
  }
  return spacing;
}
