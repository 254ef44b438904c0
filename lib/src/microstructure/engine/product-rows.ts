// Relaxation multiplies all the coefficients of a virtual shell by exp(−TE/T2). It is a factor of its own, so that
// a T2 adds no dimension to the compartment's table.
import type { Kernels } from "../../parallel/kernels.js";
import { ProductField } from "../../parallel/simd-records.js";
import type { Workspace } from "../../parallel/workspace.js";
import { writeRecords } from "../../parallel/write-records.js";
import type { RowSource } from "./factor-rows.js";

/** The product of two factors, with its derivatives by the nodes of the first and then by those of the second. */
export class ProductRows implements RowSource {
  readonly nodes: Int32Array;
  readonly address: number;
  private readonly list: number;
  private readonly kernels: Kernels;

  constructor(
    private readonly first: RowSource,
    private readonly second: RowSource,
    private readonly bytes: number,
    workspace: Workspace,
  ) {
    this.kernels = workspace.kernels;
    this.nodes = Int32Array.of(...first.nodes, ...second.nodes);
    this.address = workspace.floats(((1 + this.nodes.length) * bytes) / 4).byteOffset;
    const one = workspace.doubles([1]).byteOffset;
    const rowPairs = [
      [0, 0],
      ...Array.from(first.nodes, (_, k) => [k + 1, 0]),
      ...Array.from(second.nodes, (_, k) => [0, k + 1]),
    ];
    const products = rowPairs.map(([ofFirst, ofSecond], row) => ({
      target: this.address + row * bytes,
      firstRow: first.address + ofFirst * bytes,
      secondRow: second.address + ofSecond * bytes,
      firstScale: one,
      secondScale: one,
      bytes,
    }));
    this.list = writeRecords(ProductField, products, workspace);
  }

  update(values: Float64Array, withDerivatives: boolean): void {
    this.first.update(values, withDerivatives);
    this.second.update(values, withDerivatives);
    const rowCount = withDerivatives ? 1 + this.nodes.length : 1;
    this.kernels.clearRow(this.address, rowCount * this.bytes);
    this.kernels.addProducts(this.list, rowCount);
  }
}
