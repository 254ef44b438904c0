import { solvePositiveDefinite } from "../math/cholesky.js";

/** Relative to the largest target: a smaller pull is rounding. */
const TOLERANCE = 1e-10;

/** min ½xᵀGx − tᵀx subject to x ≥ 0, by Lawson and Hanson's active set. */
export class NonnegativeSolver {
  readonly solution: Float64Array;
  private readonly lower: Float64Array;
  private readonly proposal: Float64Array;
  /** Unknowns that depend on those in use, which rounding would bring back for ever. */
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
    for (let iteration = 0; iteration < 10 * size + 10; iteration++) {
      let [entering, strongest] = [-1, threshold];
      for (let i = 0; i < size; i++) {
        if (solution[i] > 0 || barred[i]) continue;
        let pull = target[i];
        for (const j of used) pull -= gram[i * size + j] * solution[j];
        if (pull > strongest) [entering, strongest] = [i, pull];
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
    let [reach, blocker] = [1, -1];
    used.forEach((unknown, i) => {
      const share = solution[unknown] / (solution[unknown] - proposal[i]);
      if (proposal[i] < 0 && share < reach) [reach, blocker] = [share, unknown];
    });
    used.forEach((unknown, i) => (solution[unknown] += reach * (proposal[i] - solution[unknown])));
    if (blocker >= 0) solution[blocker] = 0;
    return blocker >= 0;
  }
}
