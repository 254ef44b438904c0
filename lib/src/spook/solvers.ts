// spook's solvers (Wang et al. 2023). They differ in the sparsity term and in the constraint.
import type { PenaltyKind } from "./problem/formulation.js";
import { SpookBase } from "./spook-base.js";

/**
 * Ridge regression with smoothing. It solves B ≈ A·X·Gᵀ with the sparsity term ΣY², where Y is X once
 * normalised, and X may have either sign.
 *
 * @example
 * ```ts
 * const a = [[1, 0], [0, 1], [1, 1]];
 * const solver = await ax.SpookLinSolve.fromShots(a, [1, -2, -1], { lsparse: 0.001 });
 * const { x } = await solver.solve(); // near [1, -2]
 * ```
 */
export class SpookLinSolve extends SpookBase {
  /** @internal */
  override get kind(): PenaltyKind {
    return { sparsity: "l2", isNonNegative: false };
  }
}

/** The lasso with smoothing. It solves B ≈ A·X·Gᵀ with the sparsity term Σ|Y|, where Y is X once normalised, and X may have either sign. */
export class SpookL1 extends SpookBase {
  /** @internal */
  override get kind(): PenaltyKind {
    return { sparsity: "l1", isNonNegative: false };
  }
}

/**
 * The non-negative lasso with smoothing. It solves B ≈ A·X·Gᵀ for X ≥ 0 with the sparsity term ΣY,
 * where Y is X once normalised.
 *
 * @example
 * ```ts
 * const a = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]];
 * const solver = await ax.SpookPosL1.fromShots(a, [2, 0, 1, 3], { lsparse: 0.01, lsmooth: 0 });
 * const { x } = await solver.solve(); // near [2, 0, 1]
 * const sparser = await solver.solve({ lsparse: 1 });
 * ```
 */
export class SpookPosL1 extends SpookBase {
  /** @internal */
  override get kind(): PenaltyKind {
    return { sparsity: "l1", isNonNegative: true };
  }
}

/** Non-negative ridge regression with smoothing. It solves B ≈ A·X·Gᵀ for X ≥ 0 with the sparsity term ΣY², where Y is X once normalised. */
export class SpookPosL2 extends SpookBase {
  /** @internal */
  override get kind(): PenaltyKind {
    return { sparsity: "l2", isNonNegative: true };
  }
}
