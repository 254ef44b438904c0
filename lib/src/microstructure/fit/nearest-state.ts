// Finds the state of a dictionary whose signal is nearest to a voxel's, in each of a few equal segments.
// Distances are taken in the dictionary's principal components, by the SIMD routine `nearestPoint`.
import { roundUpTo } from "../../math/dense.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Dictionary } from "./dictionary.js";

/** One segment, as `nearestPoint` takes it: its points in blocks, sorted by their first coordinate. */
interface Segment {
  address: number;
  blockCount: number;
  /** The index of each point in the dictionary. */
  states: Int32Array;
}

/** Lays out the states from `first` up to `end`. */
function layOutSegment(
  { rank, coordinates }: Dictionary,
  first: number,
  end: number,
  workspace: Workspace,
): Segment {
  const blockSize = workspace.kernels.pointsPerBlock();
  const states = Array.from({ length: end - first }, (_, i) => first + i);
  states.sort((a, b) => coordinates[a * rank] - coordinates[b * rank]);
  // Copies of the last point fill its block up.
  while (states.length % blockSize !== 0) states.push(states[states.length - 1]);

  const blockLength = (rank + 1) * blockSize;
  const blockCount = states.length / blockSize;
  const blocks = workspace.floats(blockCount * blockLength);
  for (const [place, state] of states.entries()) {
    const top = Math.floor(place / blockSize) * blockLength + (place % blockSize);
    for (let k = 0; k < rank; k++) {
      const coordinate = coordinates[state * rank + k];
      blocks[top + k * blockSize] = coordinate;
      blocks[top + rank * blockSize] -= (coordinate * coordinate) / 2;
    }
  }
  return { address: blocks.byteOffset, blockCount, states: Int32Array.from(states) };
}

export class NearestStates {
  /** The index in the dictionary of each segment's nearest state. */
  readonly winners: Int32Array;
  /** Each winner's score: minus half its squared distance, plus a number that is the same for all. */
  readonly scores: Float32Array;
  private readonly segments: Segment[];
  /** The voxel's signal, in the dictionary's components. */
  private readonly query: Float32Array;
  private readonly addresses: Record<"basis" | "query" | "scores", number>;

  constructor(
    private readonly dictionary: Dictionary,
    segmentCount: number,
    private readonly workspace: Workspace,
  ) {
    const { count, rank, basis } = dictionary;
    const startOf = (segment: number): number => Math.floor((segment * count) / segmentCount);
    this.segments = Array.from({ length: segmentCount }, (_, segment) =>
      layOutSegment(dictionary, startOf(segment), startOf(segment + 1), workspace),
    );
    this.winners = new Int32Array(segmentCount);
    this.scores = workspace.floats(segmentCount);

    // The routine `dotRows` takes four components at a time.
    this.query = workspace.floats(roundUpTo(4, rank));
    const paddedBasis = workspace.floats((basis.length / rank) * this.query.length);
    paddedBasis.set(basis);
    this.addresses = {
      basis: paddedBasis.byteOffset,
      query: this.query.byteOffset,
      scores: this.scores.byteOffset,
    };
  }

  /** Sets the signal to look for, which is a row in the workspace. */
  setSignal(address: number, length: number): void {
    const { query, addresses } = this;
    const { rank, centre } = this.dictionary;
    const { kernels } = this.workspace;
    kernels.dotRows(addresses.basis, 0, address, addresses.query, query.length, length);
    for (let k = 0; k < rank; k++) query[k] -= centre[k];
  }

  /** Sets a segment's winner and score. If no state beats `scoreToBeat`, the score is −∞. */
  find(segment: number, scoreToBeat: number): void {
    const { addresses } = this;
    const { address, blockCount, states } = this.segments[segment];
    const place = this.workspace.kernels.nearestPoint(
      address,
      blockCount,
      this.dictionary.rank,
      addresses.query,
      scoreToBeat,
      addresses.scores + 4 * segment,
    );
    if (place >= 0) {
      this.winners[segment] = states[place];
    } else {
      this.winners[segment] = states[0];
      this.scores[segment] = -Infinity;
    }
  }
}
