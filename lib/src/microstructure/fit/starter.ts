// A model's cost has several local minima, and Levenberg–Marquardt finds the one below its start. So each solver
// is a way to choose starts: from a grid (brute-to-fine.ts), by evolution (mix.ts), or by a linear fit (amico.ts).

/** Proposes the starts of one voxel after another. The objective must hold the voxel's data. */
export interface Starter {
  /** The most starts that it proposes for a voxel. */
  readonly count: number;
  /** True if its one start is the estimate itself, which is not to be refined. */
  readonly isFinal: boolean;
  /** About how much more the last start costs than the first. It is undefined if the starter cannot tell. */
  readonly excessCost?: number | undefined;
  /**
   * Writes start number `index` to `state`. Returns false if neither this nor any later start is worth refining.
   * `improvement` is the cost of the first start, less the lowest cost that refinement has reached since.
   */
  propose(index: number, voxel: number, state: Float64Array, improvement: number): boolean;
}
