// Products of float64 matrices of any size and layout, in SIMD.
import { roundUpTo } from "../math/dense.js";
import { Workspace } from "../parallel/workspace.js";

/** A matrix within an array. Element (i, j) is data[offset + i·down + j·across]. */
export interface MatrixView {
  data: Float64Array;
  offset: number;
  height: number;
  width: number;
  down: number;
  across: number;
}

/** A view of data that are stored row by row. */
export function viewOf(
  data: Float64Array,
  height: number,
  width: number = data.length / height,
): MatrixView {
  return { data, offset: 0, height, width, down: width, across: 1 };
}

export function transposed({ data, offset, height, width, down, across }: MatrixView): MatrixView {
  return { data, offset, height: width, width: height, down: across, across: down };
}

/** The block that starts at (row, column), cut short at the edges. */
export function blockOf(
  view: MatrixView,
  row: number,
  column: number,
  height: number,
  width: number,
): MatrixView {
  const { data, offset, down, across } = view;
  return {
    data,
    offset: offset + row * down + column * across,
    height: Math.min(height, view.height - row),
    width: Math.min(width, view.width - column),
    down,
    across,
  };
}

/** Three blocks of this side fit in the second-level cache. */
const SIDE = 208;

/** A thread's room for a block of each factor and of the product. */
interface Scratch extends Record<"left" | "right" | "sums", Float64Array> {
  workspace: Workspace;
}

let scratch: Scratch | undefined;

function makeScratch(): Scratch {
  const workspace = new Workspace(8);
  const block = (): Float64Array => workspace.zeroedDoubles(SIDE * SIDE);
  return { workspace, left: block(), right: block(), sums: block() };
}

/** Copies a block in panels of four rows, as the SIMD routine reads it. The last row stands in for missing ones, whose products are not read. */
function pack(
  { data, offset, height, width, down, across }: MatrixView,
  panels: Float64Array,
): void {
  for (let row = 0, at = 0; row < height; row += 4) {
    const second = Math.min(1, height - 1 - row) * down;
    const third = Math.min(2, height - 1 - row) * down;
    const fourth = Math.min(3, height - 1 - row) * down;
    for (let k = 0, from = offset + row * down; k < width; k++, from += across, at += 4) {
      panels[at] = data[from];
      panels[at + 1] = data[from + second];
      panels[at + 2] = data[from + third];
      panels[at + 3] = data[from + fourth];
    }
  }
}

function addBlock(
  { data, offset, height, width, down, across }: MatrixView,
  sums: Float64Array,
  stride: number,
): void {
  for (let i = 0; i < height; i++)
    for (let j = 0, to = offset + i * down, from = i * stride; j < width; j++, to += across)
      data[to] += sums[from + j];
}

/** Adds the product a·b to the target. */
export function addProduct(target: MatrixView, a: MatrixView, b: MatrixView): void {
  scratch ??= makeScratch();
  const { workspace, left, right, sums } = scratch;
  for (let row = 0; row < target.height; row += SIDE) {
    for (let column = 0; column < target.width; column += SIDE) {
      const block = blockOf(target, row, column, SIDE, SIDE);
      const height = roundUpTo(4, block.height);
      const width = roundUpTo(4, block.width);
      sums.fill(0, 0, height * width);
      for (let inner = 0; inner < a.width; inner += SIDE) {
        pack(blockOf(a, row, inner, SIDE, SIDE), left);
        pack(transposed(blockOf(b, inner, column, SIDE, SIDE)), right);
        workspace.kernels.matmulDoubles(
          left.byteOffset,
          right.byteOffset,
          sums.byteOffset,
          height,
          Math.min(SIDE, a.width - inner),
          width,
        );
      }
      addBlock(block, sums, width);
    }
  }
}

/** The product a·b, row by row. */
export function productOf(a: MatrixView, b: MatrixView): Float64Array {
  const result = new Float64Array(a.height * b.width);
  addProduct(viewOf(result, a.height, b.width), a, b);
  return result;
}
