// Matrix products on the pool.
import { sharedArray, toShared } from "../../core/memory.js";
import type { DoubleArray } from "../../math/matrices.js";
import { addProduct, blockOf, viewOf, type MatrixView } from "../../optim/dense-product.js";
import { defineJob } from "../../parallel/job.js";
import { runJob, type ParallelOptions } from "../../parallel/run-job.js";

type Product = Record<"target" | "a" | "b", MatrixView>;

// A chunk owns one block of the target, so that no sum depends on the threads.
/** A block is as high as those that `addProduct` works in. */
const BLOCK_HEIGHT = 208;
/** It is narrow, so that even a small target has blocks for several threads. */
const BLOCK_WIDTH = 48;

const productJob = defineJob<Product>("pool-product/product", ({ target, a, b }) => (block) => {
  const blocksAcross = Math.ceil(target.width / BLOCK_WIDTH);
  const row = BLOCK_HEIGHT * Math.floor(block / blocksAcross);
  const column = BLOCK_WIDTH * (block % blocksAcross);
  addProduct(
    blockOf(target, row, column, BLOCK_HEIGHT, BLOCK_WIDTH),
    blockOf(a, row, 0, BLOCK_HEIGHT, Infinity),
    blockOf(b, 0, column, Infinity, BLOCK_WIDTH),
  );
});

/** Adds a·b to the target. All three must be in shared memory. */
export function addProductOnPool(product: Product, options: ParallelOptions): Promise<void> {
  const { height, width } = product.target;
  const count = Math.ceil(height / BLOCK_HEIGHT) * Math.ceil(width / BLOCK_WIDTH);
  return runJob(
    productJob,
    { label: "Multiplying", parameters: product, count, chunkSize: 1 },
    { ...options, onProgress() {} },
  );
}

/** The product a·b of matrices in any memory. */
export async function productOnPool(
  a: MatrixView,
  b: MatrixView,
  options: ParallelOptions,
): Promise<DoubleArray> {
  const data = sharedArray("float64", a.height * b.width);
  const share = (view: MatrixView): MatrixView => ({ ...view, data: toShared(view.data) });
  await addProductOnPool({ target: viewOf(data, a.height), a: share(a), b: share(b) }, options);
  return { data, shape: [a.height, b.width] };
}
