import { solvePositiveDefinite } from "../math/cholesky.js";

/** A negative gradient below this share of the largest target is rounding. */
const TOLERANCE = 1e-10;
/** An unknown enters about once. Far more iterations mean that rounding has the set going in circles. */
const ITERATIONS_PER_UNKNOWN = 10;

/** Minimises ½xᵀGx − tᵀx subject to x ≥ 0, by Lawson and Hanson's active set. */
export class NonnegativeSolver {
  readonly solution: Float64Array;
  private readonly lower: Float64Array;
  private readonly proposal: Float64Array;
  /** It marks the unknowns that depend linearly on those in use, which rounding would bring back for ever. */
  private readonly barred: Uint8Array;

  constructor(private readonly size: number) {
    this.solution = new Float64Array(size);
    this.lower = new Float64Array((size * (size + 1)) / 2);
    this.proposal = new Float64Array(size);
    this.barred = new Uint8Array(size);
  }

  /** `gram` is the whole matrix. An unknown whose target is −Infinity stays 0. Returns whether it converged. */
  solve(gram: Float64Array, target: Float64Array): boolean {
    const { size, solution, barred } = this;
    solution.fill(0);
    barred.fill(0);
    const threshold = TOLERANCE * target.reduce((most, value) => Math.max(most, value), 0);
    let used: number[] = [];
    for (let iteration = 0; iteration < ITERATIONS_PER_UNKNOWN * (size + 1); iteration++) {
      let entering = -1;
      let steepest = threshold;
      for (let i = 0; i < size; i++) {
        if (solution[i] > 0 || barred[i]) continue;
        let negativeGradient = target[i];
        for (const j of used) negativeGradient -= gram[i * size + j] * solution[j];
        if (negativeGradient > steepest) {
          entering = i;
          steepest = negativeGradient;
        }
      }
      if (entering < 0) return true;
      used.push(entering);
      while (this.advance(gram, target, used)) used = used.filter((i) => solution[i] > 0);
      used = used.filter((i) => solution[i] > 0);
      if (solution[entering] > 0) barred.fill(0);
      else barred[entering] = 1;
    }
    return false;
  }

  /** Moves towards the minimum over the unknowns in use. Returns whether one of them reached 0 on the way. */
  private advance(gram: Float64Array, target: Float64Array, used: number[]): boolean {
    const { size, solution, lower } = this;
    const proposal = this.proposal.subarray(0, used.length);
    for (let i = 0, at = 0; i < used.length; i++) {
      proposal[i] = target[used[i]];
      for (let j = 0; j <= i; j++) lower[at++] = gram[used[i] * size + used[j]];
    }
    if (!solvePositiveDefinite(lower, proposal)) return false;
    let stepLength = 1;
    let blocker = -1;
    used.forEach((unknown, i) => {
      const share = solution[unknown] / (solution[unknown] - proposal[i]);
      if (proposal[i] < 0 && share < stepLength) {
        stepLength = share;
        blocker = unknown;
      }
    });
    used.forEach(
      (unknown, i) => (solution[unknown] += stepLength * (proposal[i] - solution[unknown])),
    );
    if (blocker >= 0) solution[blocker] = 0;
    return blocker >= 0;
  }
}
