import { readFileSync } from "node:fs";

/** The `byteOffset` of an array from the same workspace. */
type Pointer = number;

/** The exports of lib/assembly, where each is documented. */
export interface Kernels {
  matmul(a: Pointer, b: Pointer, c: Pointer, rows: number, inner: number, width: number): void;
  exponentiate(values: Pointer, count: number): void;
  surveySamples(
    signal: Pointer,
    peaks: Pointer,
    counts: Pointer,
    rows: number,
    width: number,
  ): void;
  logSamples(signal: Pointer, peaks: Pointer, logs: Pointer, rows: number, width: number): void;
  weighResiduals(
    signal: Pointer,
    logs: Pointer,
    predicted: Pointer,
    weights: Pointer,
    count: number,
    bySignal: boolean,
  ): void;
  solveSymmetric(
    matrices: Pointer,
    vectors: Pointer,
    pivots: Pointer,
    order: number,
    width: number,
  ): void;
  tensorMaps(values: Pointer, maps: Pointer, width: number): void;
  eigenSymmetric3(
    tensors: Pointer,
    values: Pointer,
    vectors: Pointer,
    scratch: Pointer,
    width: number,
  ): void;
}

const PAGE_BYTES = 65536;
const CACHE_LINE_BYTES = 64;
let compiled: WebAssembly.Module | undefined;

/** One thread's scratch memory for one job, with the SIMD kernels that work in it. */
export class Workspace {
  readonly kernels: Kernels;
  /** Columns in a tile: a multiple of 8. */
  readonly width: number;
  // Declared shared only because growing a shared memory leaves earlier views valid.
  private readonly memory: WebAssembly.Memory = new WebAssembly.Memory({
    initial: 1,
    maximum: 65536,
    shared: true,
  });
  /** The first page holds the kernels' own constants. */
  private used: number = PAGE_BYTES;

  constructor(width: number) {
    compiled ??= new WebAssembly.Module(readFileSync(new URL("../kernels.wasm", import.meta.url)));
    const imports = { env: { memory: this.memory } };
    this.kernels = new WebAssembly.Instance(compiled, imports).exports as Kernels;
    this.width = width;
  }

  /** A zeroed matrix with one column for each voxel. */
  tile(rows: number): Float32Array {
    return this.allocate(rows * this.width);
  }

  /** A float32 copy of a row-major matrix. */
  matrix(values: ArrayLike<number>): Float32Array {
    const copy = this.allocate(values.length);
    copy.set(values);
    return copy;
  }

  /** product = matrix · tile. The sizes follow from the two tiles. */
  multiply(matrix: Float32Array, tile: Float32Array, product: Float32Array): void {
    const { width } = this;
    const [rows, inner] = [product.length / width, tile.length / width];
    this.kernels.matmul(matrix.byteOffset, tile.byteOffset, product.byteOffset, rows, inner, width);
  }

  private allocate(length: number): Float32Array {
    const start = this.used;
    this.used += Math.ceil((4 * length) / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
    const missing = this.used - this.memory.buffer.byteLength;
    if (missing > 0) this.memory.grow(Math.ceil(missing / PAGE_BYTES));
    return new Float32Array(this.memory.buffer, start, length);
  }
}
