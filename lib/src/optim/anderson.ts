// Anderson's acceleration of a fixed-point iteration, type II (Walker and Ni 2011).
import { solvePositiveDefinite } from "../math/cholesky.js";
import { innerProduct } from "../math/matrices.js";

/** On the normal equations, relative to both changes, so that a residual that barely changes throws no point far (Fu et al. 2020). */
const RIDGE = 1e-6;

export class Anderson {
  /** The last few changes of the residual, and of the image. */
  private readonly residualChanges: Float64Array[];
  private readonly imageChanges: Float64Array[];
  private readonly gram: Float64Array;
  /** Of each residual change with the latest residual. */
  private readonly products: Float64Array;
  private readonly residual: Float64Array;
  private readonly image: Float64Array;
  private count: number = -1;

  constructor(
    size: number,
    private readonly memory: number,
  ) {
    const vectors = (): Float64Array[] =>
      Array.from({ length: memory }, () => new Float64Array(size));
    [this.residualChanges, this.imageChanges] = [vectors(), vectors()];
    [this.gram, this.products] = [new Float64Array(memory * memory), new Float64Array(memory)];
    [this.residual, this.image] = [new Float64Array(size), new Float64Array(size)];
  }

  forget(): void {
    this.count = -1;
  }

  /** Goes back to the last image that was not mixed, and forgets. */
  retreat(point: Float64Array): void {
    point.set(this.image);
    this.forget();
  }

  /** Given a point's image and their difference, mixes earlier images into it, so as to make the difference least. */
  mix(image: Float64Array, residual: Float64Array): void {
    const { memory, gram, products, residualChanges, imageChanges } = this;
    const slot = this.count++ % memory;
    const used = Math.min(memory, this.count);
    if (used > 0) {
      const [change, moved] = [residualChanges[slot], imageChanges[slot]];
      for (let i = 0; i < image.length; i++) {
        change[i] = residual[i] - this.residual[i];
        moved[i] = image[i] - this.image[i];
      }
      for (let k = 0; k < used; k++) {
        gram[slot * memory + k] = gram[k * memory + slot] = innerProduct(
          change,
          residualChanges[k],
        );
        products[k] =
          k === slot ? innerProduct(change, residual) : products[k] + gram[slot * memory + k];
      }
    }
    if (used > 0)
      gram[slot * (memory + 1)] +=
        RIDGE * (gram[slot * (memory + 1)] + innerProduct(imageChanges[slot], imageChanges[slot]));
    this.residual.set(residual);
    this.image.set(image);
    const [lower, weights] = [new Float64Array((used * (used + 1)) / 2), products.slice(0, used)];
    for (let i = 0, at = 0; i < used; i++)
      for (let j = 0; j <= i; j++) lower[at++] = gram[i * memory + j];
    if (used === 0 || !solvePositiveDefinite(lower, weights)) return;
    weights.forEach((weight, k) => {
      const moved = imageChanges[k];
      for (let i = 0; i < image.length; i++) image[i] -= weight * moved[i];
    });
  }
}
