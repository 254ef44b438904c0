// Sums over shots, taken a batch at a time on the pool.
import { checkNumber } from "../../core/checks.js";
import { sharedArray } from "../../core/memory.js";
import { startTask, yieldToEvents, type Task } from "../../core/task.js";
import {
  addProduct,
  blockOf,
  transposed,
  viewOf,
  type MatrixView,
} from "../../optim/dense-product.js";
import { defineJob } from "../../parallel/job.js";
import { runJob, type ParallelOptions } from "../../parallel/run-job.js";
import { forEachShot, ShotReader, type ShotRange, type Shots } from "./shots.js";

type Product = Record<"target" | "a" | "b", MatrixView>;

/** Of the target: a chunk owns a tile, so no sum depends on the threads. */
const [TILE_HEIGHT, TILE_WIDTH] = [208, 48];

const productJob = defineJob<Product>("moments/product", ({ target, a, b }) => (tile) => {
  const across = Math.ceil(target.width / TILE_WIDTH);
  const [row, column] = [TILE_HEIGHT * Math.floor(tile / across), TILE_WIDTH * (tile % across)];
  addProduct(
    blockOf(target, row, column, TILE_HEIGHT, TILE_WIDTH),
    blockOf(a, row, 0, TILE_HEIGHT, Infinity),
    blockOf(b, 0, column, Infinity, TILE_WIDTH),
  );
});

/** target += a·b, where all three are in shared memory. */
export function addProductOnPool(product: Product, options: ParallelOptions): Promise<void> {
  const count =
    Math.ceil(product.target.height / TILE_HEIGHT) * Math.ceil(product.target.width / TILE_WIDTH);
  return runJob(
    productJob,
    { label: "Multiplying", parameters: product, count, chunkSize: 1 },
    { ...options, onProgress() {} },
  );
}

/** Of the shots in one fold and one delay bin. */
export class Moments {
  count: number = 0;
  /** Aᵀ[A B], with a row for each value of A. */
  readonly products: MatrixView;
  /** For each column of [A B]. */
  readonly sums: Float64Array;
  readonly squares: Float64Array;
  private readonly batch: MatrixView;
  private waiting: number = 0;

  constructor(
    readonly fold: number,
    readonly bin: number,
    aSize: number,
    bSize: number,
    room: number,
  ) {
    const width = aSize + bSize;
    this.products = viewOf(sharedArray("float64", aSize * width), aSize);
    [this.sums, this.squares] = [new Float64Array(width), new Float64Array(width)];
    const height = Math.max(32, Math.min(2048, Math.floor(room / width)));
    this.batch = viewOf(sharedArray("float64", height * width), height);
  }

  /** Gives whether the batch is full. */
  add(a: ShotReader, b: ShotReader): boolean {
    const { sums, squares } = this;
    const { data, width, height } = this.batch;
    const at = this.waiting * width;
    a.copyTo(data, at);
    b.copyTo(data, at + a.size);
    for (let i = 0; i < width; i++) {
      const value = data[at + i];
      sums[i] += value;
      squares[i] += value * value;
    }
    this.count++;
    return ++this.waiting === height;
  }

  async flush(options: ParallelOptions): Promise<void> {
    const b = blockOf(this.batch, 0, 0, this.waiting, Infinity);
    const a = transposed(blockOf(b, 0, 0, Infinity, this.products.height));
    if (this.waiting > 0) await addProductOnPool({ target: this.products, a, b }, options);
    this.waiting = 0;
  }
}

export interface MomentOptions extends ParallelOptions {
  /** The parts of each shot of A and of B to use. Default: all. */
  aRange?: ShotRange;
  bRange?: ShotRange;
  /** A whole number for each shot: its delay bin. X gets an axis from the lowest bin to the highest. */
  delays?: Shots;
}

export interface Gathered {
  groups: Moments[];
  aShape: readonly number[];
  bShape: readonly number[];
}

/** Values in a batch, and in each of the many batches that delay bins need. */
const [ROOM, ROOM_OF_BIN] = [2 ** 20, 2 ** 16];
const SHOTS_PER_REPORT = 512;

/** Shot i belongs to fold i % `folds`. `checkObserved` gets the size of a shot of B as soon as it is known. */
export async function gatherMoments(
  aShots: Shots,
  bShots: Shots,
  folds: number,
  options: MomentOptions,
  checkObserved?: (size: number) => unknown,
): Promise<Gathered> {
  const [a, b] = [
    new ShotReader("A", aShots, options.aRange),
    new ShotReader("B", bShots, options.bRange),
  ];
  const delays = options.delays && new ShotReader("delays", options.delays);
  const groups = new Map<number, Moments>();
  let task!: Task;
  let total = 0;
  const begin = (count: number | undefined): void => {
    total = count ?? 0;
    task = startTask("Contracting shots", total, options);
  };
  const report = async (done: number): Promise<void> => {
    task.report(done);
    await yieldToEvents();
    task.signal.throwIfAborted();
  };
  const visit = (index: number, key: string | number): void | Promise<void> => {
    if (index === 0) checkObserved?.(b.size);
    const bin = delays
      ? checkNumber(`The delay bin of shot ${key}`, delays.size === 1 ? delays.values()[0] : NaN, {
          integer: true,
        })
      : 0;
    const id = bin * folds + (index % folds);
    let group = groups.get(id);
    if (!group)
      groups.set(
        id,
        (group = new Moments(index % folds, bin, a.size, b.size, delays ? ROOM_OF_BIN : ROOM)),
      );
    if (group.add(a, b))
      return group
        .flush({ ...options, signal: task.signal })
        .then(() => report(Math.min(index, total)));
    if (index % SHOTS_PER_REPORT === 0) return report(Math.min(index, total));
  };
  await forEachShot(delays ? [a, b, delays] : [a, b], visit, begin);
  for (const group of groups.values()) await group.flush({ ...options, signal: task.signal });
  task.report(total);
  return { groups: [...groups.values()], aShape: a.shape, bShape: b.shape };
}
