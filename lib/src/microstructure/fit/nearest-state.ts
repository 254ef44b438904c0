import { roundUpTo } from "../../math/dense.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Dictionary } from "./dictionary.js";

/** Of `nearestPoint`. */
const BLOCK = 16;

interface Part {
  /** The dictionary's index of each point in `blocks`. */
  states: Int32Array;
  blocks: number;
}

function layOut({ rank, coordinates }: Dictionary, own: number[], workspace: Workspace): Part {
  own.sort((a, b) => coordinates[a * rank] - coordinates[b * rank]);
  // The last point fills its block up.
  const states = Int32Array.from(
    { length: roundUpTo(BLOCK, own.length) },
    (_, place) => own[Math.min(place, own.length - 1)],
  );
  const blocks = workspace.floats(states.length * (rank + 1));
  states.forEach((state, place) => {
    const first = (place - (place % BLOCK)) * (rank + 1) + (place % BLOCK);
    for (let k = 0; k < rank; k++) {
      const coordinate = (blocks[first + k * BLOCK] = coordinates[state * rank + k]);
      blocks[first + rank * BLOCK] -= (coordinate * coordinate) / 2;
    }
  });
  return { states, blocks: blocks.byteOffset };
}

/** Finds the state whose signal is nearest to a voxel's, in each of a few equal parts of a dictionary. */
export class NearestStates {
  /** For each part. */
  readonly winners: Int32Array;
  /** The winners' scores: −½ their squared distance, and a number that is the same for all. */
  readonly highest: Float32Array;
  private readonly parts: Part[];
  private readonly query: Float32Array;
  private readonly at: Record<"basis" | "query" | "highest", number>;

  constructor(
    private readonly dictionary: Dictionary,
    parts: number,
    private readonly workspace: Workspace,
  ) {
    const { count, rank, basis } = dictionary;
    this.parts = Array.from({ length: parts }, (_, part) => {
      const [first, end] = [part, part + 1].map((edge) => Math.floor((edge * count) / parts));
      const own = Array.from({ length: end - first }, (_, i) => first + i);
      return layOut(dictionary, own, workspace);
    });
    this.winners = new Int32Array(parts);
    this.highest = workspace.floats(parts);
    this.query = workspace.floats(roundUpTo(4, rank));
    const padded = workspace.floats((basis.length / rank) * this.query.length);
    padded.set(basis);
    this.at = {
      basis: padded.byteOffset,
      query: this.query.byteOffset,
      highest: this.highest.byteOffset,
    };
  }

  /** Sets the signal to look for, which is a row of the workspace. */
  project(address: number, length: number): void {
    const { query, at } = this;
    const { rank, centre } = this.dictionary;
    this.workspace.kernels.dotRows(at.basis, 0, address, at.query, query.length, length);
    for (let k = 0; k < rank; k++) query[k] -= centre[k];
  }

  /** A part with no score above `floor` gets −∞. */
  find(part: number, floor: number): void {
    const { at, highest, winners } = this;
    const { states, blocks } = this.parts[part];
    const count = states.length / BLOCK;
    const score = at.highest + 4 * part;
    const place = this.workspace.kernels.nearestPoint(
      blocks,
      count,
      this.dictionary.rank,
      at.query,
      floor,
      score,
    );
    winners[part] = states[Math.max(0, place)];
    if (place < 0) highest[part] = -Infinity;
  }
}
