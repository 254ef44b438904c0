// A model's cost has several local minima, and Levenberg–Marquardt finds the one below its start. So each solver
// is a way to choose starts: from a grid (brute-to-fine.ts) or its anchors (anchor-starter.ts), by evolution (mix.ts),
// or by a linear fit (amico.ts).

/** What the refinement of a voxel's earlier starts has shown. */
export interface SearchSoFar {
  /** The cost of the first start, before it was refined. */
  readonly firstCost: number;
  /** The lowest cost that has been reached. */
  readonly lowestCost: number;
}

/** Proposes the starts of one voxel after another. The objective must hold the voxel's data. */
export interface Starter {
  /** The most starts that it proposes for a voxel. */
  readonly count: number;
  /** True if its one start is the estimate itself, which is not to be refined. */
  readonly isFinal: boolean;
  /** The damping of the first step from each start, if the usual one does not suit. */
  readonly firstDamping?: number;
  /** About how much more the last start costs than the first. It is undefined if the starter cannot tell. */
  readonly excessCost?: number | undefined;
  /** Whether it has a start of a kind that it has not yet proposed, and that could lead below this cost. */
  hasUntriedBelow?(cost: number): boolean;
  /**
   * Writes start number `index` to `state`, which until then holds where the start before it ended.
   * Returns false if neither this nor any later start is worth refining.
   */
  propose(index: number, voxel: number, state: Float64Array, soFar: SearchSoFar): boolean;
}
