// Sums over shots, taken a batch at a time on the pool.
import { checkNumber } from "../../core/checks.js";
import { sharedArray } from "../../core/memory.js";
import { startTask, yieldToEvents, type Task } from "../../core/task.js";
import { product } from "../../math/arrays.js";
import { blockOf, transposed, viewOf, type MatrixView } from "../../optim/dense-product.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { ContractOptions } from "./contract-options.js";
import { addProductOnPool } from "./pool-product.js";
import type { RawSums } from "./projection.js";
import { forEachShot, ShotReader } from "./shot-reader.js";
import type { ShotKey, Shots } from "./shot-sources.js";

/** A batch holds about this many values, which is 8 MB. */
const VALUES_PER_BATCH = 2 ** 20;
/** With delays each bin has a batch of its own, so those are smaller. */
const VALUES_PER_BINNED_BATCH = 2 ** 16;
/** A product over fewer shots would spend its time adding to the sums, not multiplying. */
const LEAST_SHOTS_PER_BATCH = 32;
/** More would make the product no quicker. */
const MOST_SHOTS_PER_BATCH = 2048;
/** Reading pauses this often, so that an interrupt is heard while a batch fills. */
const SHOTS_PER_REPORT = 512;

/** The sums over the shots of one fold and one delay bin. [A B] has a shot of A and of B side by side in each row. */
export class Moments {
  count: number = 0;
  /** The product Aᵀ[A B], with a row for each value in a shot of A. */
  readonly products: MatrixView;
  /** The sum of each column of [A B]. */
  readonly sums: Float64Array;
  /** The sum of the squares of each column of [A B]. */
  readonly squares: Float64Array;
  /** The rows of [A B] that are not yet in `products`, of which there are `waiting`. */
  private readonly batch: MatrixView;
  private waiting: number = 0;

  constructor(
    readonly fold: number,
    readonly bin: number,
    aSize: number,
    bSize: number,
    valuesPerBatch: number,
  ) {
    const width = aSize + bSize;
    this.products = viewOf(sharedArray("float64", aSize * width), aSize);
    this.sums = new Float64Array(width);
    this.squares = new Float64Array(width);
    const fitting = Math.floor(valuesPerBatch / width);
    const height = Math.max(LEAST_SHOTS_PER_BATCH, Math.min(MOST_SHOTS_PER_BATCH, fitting));
    this.batch = viewOf(sharedArray("float64", height * width), height);
  }

  /** Whether `flush` must be called before the next shot is added. */
  get isFull(): boolean {
    return this.waiting === this.batch.height;
  }

  /** Adds the readers' present shots. */
  add(a: ShotReader, b: ShotReader): void {
    const { sums, squares } = this;
    const { data, width } = this.batch;
    const at = this.waiting * width;
    a.copyTo(data, at);
    b.copyTo(data, at + a.size);
    for (let i = 0; i < width; i++) {
      const value = data[at + i];
      sums[i] += value;
      squares[i] += value * value;
    }
    this.count++;
    this.waiting++;
  }

  /** Adds the waiting shots to `products`. */
  async flush(options: ParallelOptions): Promise<void> {
    if (this.waiting === 0) return;
    const b = blockOf(this.batch, 0, 0, this.waiting, Infinity);
    const a = transposed(blockOf(b, 0, 0, Infinity, this.products.height));
    await addProductOnPool({ target: this.products, a, b }, options);
    this.waiting = 0;
  }
}

export interface Gathered {
  groups: Moments[];
  /** The shape of a shot of A, within its range. */
  aShape: readonly number[];
  /** The shape of a shot of B, within its range. */
  bShape: readonly number[];
}

function delayBinOf(delays: ShotReader, key: ShotKey): number {
  const bin = delays.size === 1 ? delays.values()[0] : NaN;
  return checkNumber(`The delay bin of shot ${key}`, bin, { integer: true });
}

/** Reads the shots once. Shot i belongs to fold i % `folds`. `checkObserved` gets the size of a shot of B as soon as it is known. */
export async function gatherMoments(
  aShots: Shots,
  bShots: Shots,
  folds: number,
  options: Pick<ContractOptions, "aRange" | "bRange" | "delays"> & ParallelOptions,
  checkObserved?: (size: number) => unknown,
): Promise<Gathered> {
  const a = new ShotReader("A", aShots, options.aRange);
  const b = new ShotReader("B", bShots, options.bRange);
  const delays = options.delays && new ShotReader("delays", options.delays);
  const valuesPerBatch = delays ? VALUES_PER_BINNED_BATCH : VALUES_PER_BATCH;
  const groups = new Map<number, Moments>();
  const groupOf = (fold: number, bin: number): Moments => {
    const id = bin * folds + fold;
    if (!groups.has(id)) groups.set(id, new Moments(fold, bin, a.size, b.size, valuesPerBatch));
    return groups.get(id)!;
  };

  let task!: Task;
  let total = 0;
  const begin = (count: number | undefined): void => {
    total = count ?? 0;
    task = startTask("Contracting shots", total, options);
  };
  const flush = (group: Moments): Promise<void> => group.flush({ ...options, signal: task.signal });
  const report = async (done: number): Promise<void> => {
    task.report(Math.min(done, total));
    await yieldToEvents();
    task.signal.throwIfAborted();
  };
  // It is not async, so that most shots cost no promise.
  const visit = (index: number, key: ShotKey): void | Promise<void> => {
    if (index === 0) checkObserved?.(b.size);
    const group = groupOf(index % folds, delays ? delayBinOf(delays, key) : 0);
    group.add(a, b);
    if (group.isFull) return flush(group).then(() => report(index));
    if (index % SHOTS_PER_REPORT === 0) return report(index);
  };
  await forEachShot(delays ? [a, b, delays] : [a, b], visit, begin);
  for (const group of groups.values()) await flush(group);
  task.report(total);
  return { groups: [...groups.values()], aShape: a.shape, bShape: b.shape };
}

/** How the columns of A are laid out once delays are taken into account. */
export interface Layout {
  /** The delay bin that comes first. */
  firstBin: number;
  /** The shape of a row of A: Nw, or Nw×Nt. */
  sides: number[];
}

/** Joins groups into one set of sums. Value w of a shot in delay bin t has the row w·Nt + t. */
export function joinMoments(groups: Moments[], { firstBin, sides }: Layout): RawSums {
  const { height: aSize, width } = groups[0].products;
  const observed = width - aSize;
  const side = product(sides);
  const bins = side / aSize;
  const ata = new Float64Array(side * side);
  const atb = new Float64Array(side * observed);
  const squares = new Float64Array(observed);
  let shotCount = 0;
  for (const group of groups) {
    const { data } = group.products;
    const t = group.bin - firstBin;
    for (let w = 0; w < aSize; w++) {
      const row = w * bins + t;
      for (let j = 0; j < aSize; j++) ata[row * side + j * bins + t] += data[w * width + j];
      for (let j = 0; j < observed; j++) atb[row * observed + j] += data[w * width + aSize + j];
    }
    for (let j = 0; j < observed; j++) squares[j] += group.squares[aSize + j];
    shotCount += group.count;
  }
  return { ata: { data: ata, shape: [...sides, ...sides] }, atb, squares, shotCount };
}
