// The exact minimum of a small objective, whose Hessian is a dense matrix.
import { NonnegativeSolver } from "../../optim/nonnegative-least-squares.js";
import type { NonSmoothTerm } from "../problem/objective.js";

/**
 * Minimises ½yᵀHy − cᵀy + τ·Σ|y| for one H and many c. Where y ≥ 0 the 1-norm is linear, so this is
 * non-negative least squares. An unknown of either sign is the difference of two that are not negative.
 */
export class ActiveSetSolver {
  /** The y of the last solve. */
  readonly solution: Float64Array;
  private readonly gram: Float64Array;
  private readonly target: Float64Array;
  private readonly solver: NonnegativeSolver;

  constructor(
    hessian: Float64Array,
    private readonly term: NonSmoothTerm,
  ) {
    const side = Math.round(Math.sqrt(hessian.length));
    const size = term.isNonNegative ? side : 2 * side;
    this.solution = new Float64Array(side);
    this.target = new Float64Array(size);
    this.solver = new NonnegativeSolver(size);
    this.gram = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) {
        const entry = hessian[(i % side) * side + (j % side)];
        this.gram[i * size + j] = this.signOf(i) * this.signOf(j) * entry;
      }
    }
  }

  solve(c: Float64Array): Float64Array {
    const { solution, target, solver } = this;
    const side = solution.length;
    for (let i = 0; i < target.length; i++)
      target[i] = this.signOf(i) * c[i % side] - this.term.l1Weight;
    solver.solve(this.gram, target);
    solution.fill(0);
    for (let i = 0; i < target.length; i++)
      solution[i % side] += this.signOf(i) * solver.solution[i];
    return solution;
  }

  /** The positive parts come first, and then the negative ones. */
  private signOf(part: number): number {
    return part < this.solution.length ? 1 : -1;
  }
}
