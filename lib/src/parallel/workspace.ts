import { simdModule } from "#platform/simd";
import { noteSharedBytes } from "../core/memory.js";
import type { Kernels } from "./kernels.js";

const PAGE_BYTES = 65536;
const CACHE_LINE_BYTES = 64;

/** Kernels that keep nothing of their own in memory may run on another thread's workspace. */
export function kernelsOn(
  memory: WebAssembly.Memory,
  module: WebAssembly.Module = simdModule(),
): Kernels {
  return new WebAssembly.Instance(module, { env: { memory } }).exports as Kernels;
}

/** One thread's scratch memory for one job, with the SIMD kernels that work in it. */
export class Workspace {
  readonly kernels: Kernels;
  /** Columns in a tile: a multiple of 8. */
  readonly width: number;
  /** Growing a shared memory leaves earlier views valid. It can also be posted to a worker. */
  readonly memory: WebAssembly.Memory = new WebAssembly.Memory({
    initial: 1,
    maximum: 65536,
    shared: true,
  });
  /** The first page holds the kernels' own constants. */
  private used: number = PAGE_BYTES;

  constructor(width: number, module: WebAssembly.Module = simdModule()) {
    this.kernels = kernelsOn(this.memory, module);
    this.width = width;
  }

  /** A zeroed matrix with one column for each voxel. */
  tile(rows: number): Float32Array {
    return this.floats(rows * this.width);
  }

  /** A float32 copy of a row-major matrix. */
  matrix(values: ArrayLike<number>): Float32Array {
    const copy = this.floats(values.length);
    copy.set(values);
    return copy;
  }

  /** product = matrix · tile. The sizes follow from the two tiles. */
  multiply(matrix: Float32Array, tile: Float32Array, product: Float32Array): void {
    const { width } = this;
    const [rows, inner] = [product.length / width, tile.length / width];
    this.kernels.matmul(matrix.byteOffset, tile.byteOffset, product.byteOffset, rows, inner, width);
  }

  /** A float64 copy of a row-major matrix. */
  doubles(values: ArrayLike<number>): Float64Array {
    const copy = this.zeroedDoubles(values.length);
    copy.set(values);
    return copy;
  }

  zeroedDoubles(length: number): Float64Array {
    const { buffer, byteOffset } = this.floats(2 * length);
    return new Float64Array(buffer, byteOffset, length);
  }

  /** Zeroed whole numbers. */
  integers(length: number): Int32Array {
    const { buffer, byteOffset } = this.floats(length);
    return new Int32Array(buffer, byteOffset, length);
  }

  /** Zeroed numbers. */
  floats(length: number): Float32Array {
    const start = this.used;
    this.used += Math.ceil((4 * length) / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
    const missing = this.used - this.memory.buffer.byteLength;
    if (missing > 0) {
      noteSharedBytes(missing);
      this.memory.grow(Math.ceil(missing / PAGE_BYTES));
    }
    return new Float32Array(this.memory.buffer, start, length);
  }
}
