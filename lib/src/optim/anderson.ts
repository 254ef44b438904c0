// Anderson's acceleration of a fixed-point iteration, type II (Walker and Ni 2011).
import { solvePositiveDefinite } from "../math/cholesky.js";
import { innerProduct } from "../math/matrices.js";

/**
 * A ridge on the normal equations, relative to the changes of both the residual and the image. It
 * keeps a residual that barely changes from throwing the point far (Fu et al. 2020).
 */
const RIDGE = 1e-6;

/** Accelerates an iteration x ← g(x). The image of x is g(x), and its residual is g(x) − x. */
export class Anderson {
  /** The last few changes of the residual, in a ring of `memory` slots. */
  private readonly residualChanges: Float64Array[];
  /** The changes of the image that went with them. */
  private readonly imageChanges: Float64Array[];
  /** The products of the residual changes with each other. */
  private readonly gram: Float64Array;
  /** The product of each residual change with the latest residual. */
  private readonly products: Float64Array;
  private readonly lastResidual: Float64Array;
  /** The last image, as it was before it was mixed. */
  private readonly lastImage: Float64Array;
  /** The number of images seen since it last forgot. */
  private seen: number = 0;

  constructor(
    size: number,
    private readonly memory: number,
  ) {
    this.residualChanges = Array.from({ length: memory }, () => new Float64Array(size));
    this.imageChanges = Array.from({ length: memory }, () => new Float64Array(size));
    this.gram = new Float64Array(memory * memory);
    this.products = new Float64Array(memory);
    this.lastResidual = new Float64Array(size);
    this.lastImage = new Float64Array(size);
  }

  /** Drops the earlier images, as is needed when the iteration itself changes. */
  forget(): void {
    this.seen = 0;
  }

  /** Puts the point back to the last image as it was before mixing, and forgets. */
  retreat(point: Float64Array): void {
    point.set(this.lastImage);
    this.forget();
  }

  /** Mixes earlier images into `image`, with the weights that would make the residual least. */
  mix(image: Float64Array, residual: Float64Array): void {
    const { memory, gram, imageChanges } = this;
    const used = Math.min(memory, this.seen);
    if (used > 0) this.recordChange((this.seen - 1) % memory, used, image, residual);
    this.seen++;
    this.lastResidual.set(residual);
    this.lastImage.set(image);
    if (used === 0) return;
    const lower = new Float64Array((used * (used + 1)) / 2);
    for (let i = 0, at = 0; i < used; i++)
      for (let j = 0; j <= i; j++) lower[at++] = gram[i * memory + j];
    const weights = this.products.slice(0, used);
    if (!solvePositiveDefinite(lower, weights)) return;
    weights.forEach((weight, k) => {
      const change = imageChanges[k];
      for (let i = 0; i < image.length; i++) image[i] -= weight * change[i];
    });
  }

  /** Puts the changes since the last image in a slot, and brings the normal equations up to date. */
  private recordChange(
    slot: number,
    used: number,
    image: Float64Array,
    residual: Float64Array,
  ): void {
    const { memory, gram, products, residualChanges, lastResidual, lastImage } = this;
    const residualChange = residualChanges[slot];
    const imageChange = this.imageChanges[slot];
    for (let i = 0; i < image.length; i++) {
      residualChange[i] = residual[i] - lastResidual[i];
      imageChange[i] = image[i] - lastImage[i];
    }
    for (let k = 0; k < used; k++) {
      const product = innerProduct(residualChange, residualChanges[k]);
      gram[slot * memory + k] = product;
      gram[k * memory + slot] = product;
      // The residual has moved by its change, so an older slot's product with it moves by this one.
      products[k] = k === slot ? innerProduct(residualChange, residual) : products[k] + product;
    }
    const diagonal = slot * (memory + 1);
    gram[diagonal] += RIDGE * (gram[diagonal] + innerProduct(imageChange, imageChange));
  }
}
