// A function without symmetry is often nearly the same after half a turn about one of its axes. Its cost then has up to
// four minima, which a grid cannot rank. So the best state is turned in each of those ways, and refined again.
import { vec3, type Vec3 } from "../../math/vector.js";
import type { StateSpace } from "../engine/state-space.js";
import type { SearchSpace } from "./search-space.js";

/** The orientations that one half turn reverses. */
export type HalfTurn = number[];

export function halfTurnsOf({ orientations }: StateSpace, { axes, fans }: SearchSpace): HalfTurn[] {
  return fans
    .filter((fan) => orientations[fan].isSigned)
    .flatMap((fan) => {
      const axis = orientations[fan].around!;
      return axes.includes(axis) ? [[fan], [axis], [axis, fan]] : [[fan]];
    });
}

/** Reverses those orientations in a state, and leaves the others as they are. */
export function applyHalfTurn(turn: HalfTurn, space: StateSpace, state: Float64Array): void {
  const vectors = space.orientations.map((_, index): Vec3 => {
    const sign = turn.includes(index) ? -1 : 1;
    return vec3((k) => sign * space.component(state, index, k));
  });
  // A fan's angle is measured from its axis's tangents, so all are set anew, each after its axis.
  for (const [index, vector] of vectors.entries()) space.orient(state, index, ...vector);
}
