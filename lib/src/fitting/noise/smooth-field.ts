// A weighted mean that varies slowly in space, from values at scattered voxels. They are summed in cubic
// cells, the cells are blurred, and a voxel's value is interpolated between the cells' centres.
import { product } from "../../math/arrays.js";
import { spatialShape, type Grid } from "../../space/grid.js";
import { Volume } from "../../space/volume.js";

/** The side of the smallest cell, in voxels. With the blur, it gives a width at half height of about ten voxels. */
const SMALLEST_CELL = 4;
/** The binomial stand-in for a Gaussian whose deviation is one cell. */
const BLUR = [1, 4, 6, 4, 1].map((tap) => tap / 16);
/** The overall mean weighs this share of a usual cell, so that it takes over far from any value. */
const PRIOR_SHARE = 0.01;
/** While cells hold too few voxels, their side grows by this factor. */
const GROWTH = 1.25;

export class SmoothField {
  private readonly shape: readonly number[];
  private cellSize: number = SMALLEST_CELL;
  private cells: number[] = [];
  private means: Float64Array = new Float64Array(1);

  /** Cells grow until those that have any of the `voxels` have `voxelsPerCell` of them, on average. */
  constructor(
    grid: Grid,
    private readonly voxels: Uint32Array,
    voxelsPerCell: number,
  ) {
    this.shape = spatialShape(grid);
    for (; ; this.cellSize = Math.ceil(GROWTH * this.cellSize)) {
      this.cells = this.shape.map((side) => Math.ceil(side / this.cellSize));
      const occupied = new Set(voxels.map((voxel) => this.cellOf(voxel))).size;
      if (occupied <= 1 || voxels.length >= voxelsPerCell * occupied) break;
    }
  }

  /** Takes a value and a weight for each of the voxels. */
  fit(values: ArrayLike<number>, weights: ArrayLike<number>): void {
    const sums = new Float64Array(product(this.cells));
    const totals = new Float64Array(sums.length);
    this.voxels.forEach((voxel, i) => {
      if (!(weights[i] > 0)) return;
      const cell = this.cellOf(voxel);
      sums[cell] += weights[i] * values[i];
      totals[cell] += weights[i];
    });
    const total = totals.reduce((all, weight) => all + weight);
    const mean = sums.reduce((all, sum) => all + sum) / total;
    const prior = (PRIOR_SHARE * total) / totals.filter(Boolean).length;
    const blurredTotals = this.blur(totals);
    this.means = this.blur(sums).map(
      (sum, cell) => (sum + prior * mean) / (blurredTotals[cell] + prior),
    );
  }

  at(voxel: number): number {
    const { shape, cells, cellSize, means } = this;
    const place = (index: number, axis: number): number =>
      Math.max(0, Math.min(cells[axis] - 1, (index + 0.5) / cellSize - 0.5));
    const row = Math.floor(voxel / shape[0]);
    const x = place(voxel % shape[0], 0);
    const y = place(row % shape[1], 1);
    const z = place(Math.floor(row / shape[1]), 2);
    let value = 0;
    for (let k = Math.floor(z); k < z + 1; k++)
      for (let j = Math.floor(y); j < y + 1; j++)
        for (let i = Math.floor(x); i < x + 1; i++) {
          const weight = (1 - Math.abs(x - i)) * (1 - Math.abs(y - j)) * (1 - Math.abs(z - k));
          if (weight > 1e-9) value += weight * means[i + cells[0] * (j + cells[1] * k)];
        }
    return value;
  }

  private cellOf(voxel: number): number {
    const { shape, cells, cellSize } = this;
    const row = Math.floor(voxel / shape[0]);
    const i = Math.floor((voxel % shape[0]) / cellSize);
    const j = Math.floor((row % shape[1]) / cellSize);
    const k = Math.floor(row / shape[1] / cellSize);
    return i + cells[0] * (j + cells[1] * k);
  }

  private blur(values: Float64Array): Float64Array {
    return this.cells.reduce((source, length, axis) => {
      const stride = product(this.cells.slice(0, axis));
      return source.map((_, cell) => {
        const position = Math.floor(cell / stride) % length;
        let sum = 0;
        for (let offset = -2; offset <= 2; offset++)
          if (position + offset >= 0 && position + offset < length)
            sum += BLUR[offset + 2] * source[cell + offset * stride];
        return sum;
      });
    }, values);
  }
}

/** A map that is zero outside the voxels. */
export function mapOver(
  grid: Grid,
  voxels: Uint32Array,
  name: string,
  valueAt: (voxel: number) => number,
): Volume {
  const map = Volume.zeros({ name, shape: spatialShape(grid), affine: grid.affine });
  for (const voxel of voxels) map.data[voxel] = valueAt(voxel);
  return map;
}
