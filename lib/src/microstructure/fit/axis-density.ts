// The prior of an axis u: Watson's distribution about a direction m, with the deviance D = κ·|u × m|² = κ·sin²θ.
// While it is narrow, the mean of θ² is n/κ, where an axis has n = 2 angles and a fan axis has one.
import type { StateSpace } from "../engine/state-space.js";
import { numberIn } from "./densities.js";
import type { AxisTerm } from "./plan-priors.js";

// These are the places of a frame's tangents after its axis (state-space.ts).
const FIRST = 3;
const SECOND = 6;

export class AxisDensity {
  readonly orientation: number;
  /** The direction m. */
  readonly mode: Float64Array = new Float64Array(3);
  /** After `linearize`, these hold the residual √κ·u × m, and for each of its components the derivatives by all unknowns. */
  readonly residual: Float64Array = new Float64Array(3);
  readonly slopes: Float64Array[];
  private readonly vector: Float64Array = new Float64Array(3);
  private rootConcentration: number = NaN;

  constructor(
    private readonly term: AxisTerm,
    private readonly space: StateSpace,
  ) {
    this.orientation = term.orientation;
    this.slopes = [0, 1, 2].map(() => new Float64Array(space.unknowns));
  }

  /** Takes a voxel's given numbers, and returns whether they are valid. */
  read(given: Float64Array): boolean {
    const { mode } = this;
    const { centre, width, orientation } = this.term;
    for (let k = 0; k < 3; k++) mode[k] = "offset" in centre ? given[centre.offset + k] : centre[k];
    const length = Math.hypot(mode[0], mode[1], mode[2]);
    for (let k = 0; k < 3; k++) mode[k] /= length;
    const angles = this.space.orientations[orientation].around === undefined ? 2 : 1;
    const sd = (Math.PI / 180) * numberIn(width, given);
    this.rootConcentration = Math.sqrt(angles) / sd;
    return length > 0 && length < Infinity && sd > 0;
  }

  deviance(state: Float64Array): number {
    const { vector, residual } = this;
    for (let k = 0; k < 3; k++) vector[k] = this.space.component(state, this.orientation, k);
    for (let k = 0; k < 3; k++) residual[k] = this.crossed(k);
    return residual[0] ** 2 + residual[1] ** 2 + residual[2] ** 2;
  }

  /** `deviance` must have had this state last. */
  linearize(state: Float64Array): void {
    const { orientation, vector } = this;
    const { orientations, offsets, columns } = this.space;
    const { around } = orientations[orientation];
    const frame = offsets[around ?? orientation];
    const tilt = columns[around ?? orientation];
    if (around === undefined) {
      this.setSlopes(tilt, state, frame + FIRST, 1);
      this.setSlopes(tilt + 1, state, frame + SECOND, 1);
      return;
    }
    const cosine = Math.cos(state[offsets[orientation]]);
    const sine = Math.sin(state[offsets[orientation]]);
    for (let k = 0; k < 3; k++)
      vector[k] = cosine * state[frame + SECOND + k] - sine * state[frame + FIRST + k];
    this.setSlopes(columns[orientation], vector, 0, 1);
    if (tilt < 0) return;
    // As its axis tilts towards a tangent, that tangent tilts away along the axis.
    this.setSlopes(tilt, state, frame, -cosine);
    this.setSlopes(tilt + 1, state, frame, -sine);
  }

  /** Sets the derivatives by one unknown, which moves u by `factor` times the vector at an offset of an array. */
  private setSlopes(unknown: number, array: Float64Array, offset: number, factor: number): void {
    for (let k = 0; k < 3; k++) this.vector[k] = factor * array[offset + k];
    for (let k = 0; k < 3; k++) this.slopes[k][unknown] = this.crossed(k);
  }

  /** One component of √κ·vector × m. */
  private crossed(k: number): number {
    const { vector, mode } = this;
    const next = (k + 1) % 3;
    const last = (k + 2) % 3;
    return this.rootConcentration * (vector[next] * mode[last] - vector[last] * mode[next]);
  }
}
