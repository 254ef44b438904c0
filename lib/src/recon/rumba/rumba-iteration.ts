// The iterations of RUMBA-SD. Total variation couples neighbours, so the voxels advance in step: a
// chunk is one iteration of one block, and reads the fractions of the round before.
import { besselRatio } from "../../math/bessel.js";
import type { Vec3 } from "../../math/vector.js";
import { defineJob } from "../../parallel/job.js";
import { Workspace } from "../../parallel/workspace.js";

/** The side of a block, in voxels. A block with its neighbours nearly fits a core's own cache. */
export const BLOCK_SIDE = 6;
export const START_VARIANCE = 1 / 15 ** 2;
export const LEAST_VARIANCE = 1 / 80 ** 2;
const MOST_VARIANCE = 1 / 8 ** 2;
const LEAST_STRENGTH = 1 / 30 ** 2;
const TABLE_STEPS = 2048;
/** Voxels in one matrix product. */
const BATCH = 24;
const BOX = BLOCK_SIDE + 2;

/** Arrays have a row for each voxel, block after block. Rows are padded to multiples of 8. */
export interface RumbaState {
  shape: Vec3;
  /** For each voxel of the grid, its row, or −1. */
  rows: Int32Array;
  /** The lowest corner of each block, and the row at which it starts; then the number of rows. */
  corners: Int32Array;
  starts: Int32Array;
  /** A row for each sample, and a column for each fraction; and its transpose. */
  kernel: Float64Array;
  transposed: Float64Array;
  /** The number of samples in a row, without its padding. */
  sampleCount: number;
  signal: Float32Array;
  predicted: Float32Array;
  variance: Float32Array;
  /** What each voxel's variance is held above. */
  leastVariance: Float32Array;
  /** Iteration i reads entry i % 2 of these two, and writes the other. */
  fractions: [Float32Array, Float32Array];
  blockVariance: [Float64Array, Float64Array];
  /** The order n of the noncentral χ distribution. */
  noiseOrder: number;
  /** Whether the noise has no floor, which makes every ratio of Bessel functions 1. */
  isGaussian: boolean;
  smoothing: "none" | "global" | "local";
  epsilon: number;
}

/** Pairs of Iₙ/Iₙ₋₁ and its rise over the next step, at z = 2n·t/(1 − t), in which it is nearly linear. */
function besselTable(order: number): number[] {
  const at = (step: number): number =>
    step >= TABLE_STEPS ? 1 : besselRatio(order, (2 * order * step) / (TABLE_STEPS - step));
  return Array.from({ length: TABLE_STEPS + 1 }, (_, step) => [
    at(step),
    at(step + 1) - at(step),
  ]).flat();
}

class BlockIterator {
  private readonly workspace: Workspace = new Workspace(8);
  /** The padded lengths of a row of samples and of a row of fractions. */
  private readonly samples: number;
  private readonly components: number;
  /** The block's own voxels, then their neighbours; the last row stays zero, for voxels outside the mask. */
  private readonly fractions: Float32Array;
  /** The last row takes what flows to voxels that are not the block's own. */
  private readonly divergence: Float32Array;
  private readonly signal: Float32Array;
  private readonly predicted: Float32Array;
  /** A batch's s·r, then its ŝ; and Kᵀ times both. */
  private readonly stacked: Float32Array;
  private readonly projected: Float32Array;
  private readonly kernel: Float32Array;
  private readonly transposed: Float32Array;
  private readonly table: Float32Array;
  /** For each voxel of the box around the block: its row in `fractions`, or −1 if not yet looked up. */
  private readonly slots: Int32Array = new Int32Array(BOX ** 3);
  private slotsUsed: number = 0;

  constructor(private readonly state: RumbaState) {
    const { workspace } = this;
    this.samples = state.signal.length / state.variance.length;
    this.components = state.kernel.length / this.samples;
    this.fractions = workspace.floats((BOX ** 3 + 1) * this.components);
    this.divergence = workspace.floats((BLOCK_SIDE ** 3 + 1) * this.components);
    this.signal = workspace.floats(BLOCK_SIDE ** 3 * this.samples);
    this.predicted = workspace.floats(BLOCK_SIDE ** 3 * this.samples);
    this.stacked = workspace.floats(2 * BATCH * this.samples);
    this.projected = workspace.floats(2 * BATCH * this.components);
    this.kernel = workspace.matrix(state.kernel);
    this.transposed = workspace.matrix(state.transposed);
    this.table = workspace.matrix(besselTable(state.noiseOrder));
  }

  iterate(iteration: number, block: number): void {
    const { state, samples, components } = this;
    const [start, end] = state.starts.subarray(block);
    const [before, after] = [iteration % 2, 1 - (iteration % 2)];
    this.fractions.set(state.fractions[before].subarray(start * components, end * components));
    this.signal.set(state.signal.subarray(start * samples, end * samples));
    this.predicted.set(state.predicted.subarray(start * samples, end * samples));
    if (state.smoothing !== "none") this.gatherDivergence(block, state.fractions[before]);

    const variance = state.variance.subarray(start, end);
    const mean =
      state.blockVariance[before].reduce((sum, part) => sum + part) / state.variance.length;
    const strength = Math.max(mean, LEAST_STRENGTH);
    for (let first = 0; first < variance.length; first += BATCH)
      this.update(start, first, variance.subarray(first, first + BATCH), strength);
    state.blockVariance[after][block] = variance.reduce((sum, part) => sum + part);
    state.fractions[after].set(
      this.fractions.subarray(0, variance.length * components),
      start * components,
    );
    state.predicted.set(this.predicted.subarray(0, variance.length * samples), start * samples);
  }

  /** f ← f·T·Kᵀ(s·r)/(KᵀKf), and then σ², for the voxels whose variances are given: from `first`, in the block at row `start`. */
  private update(
    start: number,
    first: number,
    variance: Float32Array,
    globalStrength: number,
  ): void {
    const { samples, components } = this;
    const { kernels } = this.workspace;
    const { noiseOrder, isGaussian, leastVariance, sampleCount, smoothing } = this.state;
    // A complex sample has two parts that are noisy, and a real one has one.
    const freedom = isGaussian ? sampleCount / 2 : noiseOrder * sampleCount;
    const count = variance.length;
    const sampleRow = (array: Float32Array, row: number): number =>
      array.byteOffset + 4 * samples * row;
    const fractionRow = (array: Float32Array, row: number): number =>
      array.byteOffset + 4 * components * row;
    const { signal, predicted, stacked, projected, fractions } = this;

    if (isGaussian) stacked.set(signal.subarray(first * samples, (first + count) * samples));
    for (let i = 0; i < count && !isGaussian; i++) {
      kernels.weighByBessel(
        sampleRow(signal, first + i),
        sampleRow(predicted, first + i),
        sampleRow(stacked, i),
        this.table.byteOffset,
        TABLE_STEPS,
        2 * noiseOrder * variance[i],
        samples,
      );
    }
    stacked.set(predicted.subarray(first * samples, (first + count) * samples), count * samples);
    kernels.matmul(
      stacked.byteOffset,
      this.kernel.byteOffset,
      projected.byteOffset,
      2 * count,
      samples,
      components,
    );
    for (let i = 0; i < count; i++) {
      kernels.updateFractions(
        fractionRow(fractions, first + i),
        fractionRow(projected, i),
        fractionRow(projected, count + i),
        fractionRow(this.divergence, first + i),
        smoothing === "local" ? variance[i] : globalStrength,
        components,
      );
    }
    kernels.matmul(
      fractionRow(fractions, first),
      this.transposed.byteOffset,
      sampleRow(predicted, first),
      count,
      components,
      samples,
    );
    for (let i = 0; i < count; i++) {
      const energy = kernels.noiseEnergy(
        sampleRow(signal, first + i),
        sampleRow(predicted, first + i),
        sampleRow(stacked, i),
        samples,
      );
      variance[i] = Math.min(
        MOST_VARIANCE,
        Math.max(leastVariance[start + first + i], energy / freedom),
      );
    }
  }

  /** div(∇f/|∇f|) at the block's voxels, from the flux at every voxel that is one of them or precedes one. */
  private gatherDivergence(block: number, all: Float32Array): void {
    const { shape, rows, corners, starts } = this.state;
    const { fractions, divergence, components, slots } = this;
    const [nx, ny, nz] = shape;
    const [x0, y0, z0] = corners.subarray(3 * block);
    const [start, count] = [starts[block], starts[block + 1] - starts[block]];
    const spare = BLOCK_SIDE ** 3;
    slots.fill(-1);
    this.slotsUsed = count;

    const ownRow = (voxel: number): number => {
      const row = rows[voxel] - start;
      return row >= 0 && row < count ? row : spare;
    };
    const valuesAt = (voxel: number, place: number): number => {
      if (slots[place] < 0) slots[place] = this.load(rows[voxel], start, count, all);
      return fractions.byteOffset + 4 * components * slots[place];
    };
    const sinkAt = (row: number): number => divergence.byteOffset + 4 * components * row;

    for (let z = Math.max(0, z0 - 1); z < Math.min(nz, z0 + BLOCK_SIDE); z++) {
      for (let y = Math.max(0, y0 - 1); y < Math.min(ny, y0 + BLOCK_SIDE); y++) {
        for (let x = Math.max(0, x0 - 1); x < Math.min(nx, x0 + BLOCK_SIDE); x++) {
          const voxel = x + nx * (y + ny * z);
          const place = x - x0 + 1 + BOX * (y - y0 + 1 + BOX * (z - z0 + 1));
          // At a far face a voxel is its own successor, which makes that difference zero.
          const dx = Number(x + 1 < nx);
          const dy = Number(y + 1 < ny);
          const dz = Number(z + 1 < nz);
          const own = ownRow(voxel);
          const ownX = ownRow(voxel + dx);
          const ownY = ownRow(voxel + dy * nx);
          const ownZ = ownRow(voxel + dz * nx * ny);
          if (Math.min(own, ownX, ownY, ownZ) === spare) continue;
          this.workspace.kernels.addFlux(
            valuesAt(voxel, place),
            valuesAt(voxel + dx, place + dx),
            valuesAt(voxel + dy * nx, place + dy * BOX),
            valuesAt(voxel + dz * nx * ny, place + dz * BOX * BOX),
            sinkAt(own),
            sinkAt(ownX),
            sinkAt(ownY),
            sinkAt(ownZ),
            this.state.epsilon,
            components,
          );
        }
      }
    }
  }

  /** The row of `fractions` that holds a voxel's values, which are copied there if it is a neighbour. */
  private load(row: number, start: number, count: number, all: Float32Array): number {
    const { components } = this;
    if (row < 0) return BOX ** 3;
    if (row >= start && row < start + count) return row - start;
    this.fractions.set(
      all.subarray(row * components, (row + 1) * components),
      this.slotsUsed * components,
    );
    return this.slotsUsed++;
  }
}

export const iterationJob = defineJob<RumbaState>("rumba-iteration/iterate", (state) => {
  const iterator = new BlockIterator(state);
  const blocks = state.starts.length - 1;
  return (item) => iterator.iterate(Math.floor(item / blocks), item % blocks);
});
