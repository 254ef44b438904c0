import { largestMagnitude, sparseFrom, type DoubleSparse } from "../../math/matrices.js";
import { SparseLdl } from "./ldl.js";
import type { Data } from "./problem.js";

/** An eigenvalue that is negative by less than this share of the largest entry may be the rounding of float32 data. */
const ROUNDING = 1e-6;

/** The linear system of ADMM, with the matrix [P + σI, Aᵀ; A, −diag(softness)]. A constraint's softness is its 1/ρ. */
export class KktSystem {
  private readonly ldl: SparseLdl;

  constructor(private readonly data: Pick<Data, "P" | "A">) {
    const { P, A } = data;
    const [count, size] = A.shape;
    const diagonal = new Uint32Array(size + count).map((_, i) => i);
    // The entries are listed as `factor` fills them in: the diagonal, then P, then A.
    const rows = Uint32Array.from([...diagonal, ...P.rows, ...A.rows.map((row) => row + size)]);
    const columns = Uint32Array.from([...diagonal, ...P.columns, ...A.columns]);
    this.ldl = new SparseLdl(size + count, rows, columns);
  }

  /** A constraint of infinite softness is left out. Gives whether the pivots' signs are those of a convex problem. */
  *factor(sigma: number, softness: Float64Array): Generator<void, boolean> {
    const { P, A } = this.data;
    const [count, size] = A.shape;
    const entries = new Float64Array(size + count + P.values.length + A.values.length);
    entries.fill(sigma, 0, size);
    entries.set(
      softness.map((value) => (value < Infinity ? -value : -1)),
      size,
    );
    entries.set(P.values, size + count);
    entries.set(
      A.values.map((value, i) => (softness[A.rows[i]] < Infinity ? value : 0)),
      size + count + P.values.length,
    );
    return (yield* this.ldl.factor(entries)) === size;
  }

  /** Replaces a right-hand side by its solution. */
  solve(vector: Float64Array): void {
    this.ldl.solve(vector);
  }
}

/** Whether the symmetric matrix with this upper triangle is positive semidefinite, but for rounding. */
export function isSemidefinite(P: DoubleSparse): Generator<void, boolean> {
  const system = new KktSystem({ P, A: sparseFrom([0, P.shape[0]], []) });
  return system.factor(ROUNDING * largestMagnitude(P.values) || 1, new Float64Array(0));
}
