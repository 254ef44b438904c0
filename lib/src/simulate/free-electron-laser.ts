import { InputError } from "../core/errors.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import { RandomStream } from "../core/random.js";
import {
  describeShape,
  innerProduct,
  toMatrix,
  type DoubleArray,
  type MatrixInput,
} from "../math/matrices.js";
import { productOf, transposed, viewOf } from "../optim/dense-product.js";
import { seedOption } from "./seed-option.js";

export const LASER_OPTIONS = {
  shots: option.integer({ help: "The number of shots.", min: 1, default: 2000 }),
  g: option.of<MatrixInput>()({
    help: "The matrix G, from the second axis of X to the observed one.",
    defaultText: "the identity",
  }),
  spikeWidth: option.number({
    help: "The standard deviation of a spike in a spectrum.",
    unit: "photon bins",
    above: 0,
    max: 1000,
    default: 1.5,
  }),
  noise: option.number({
    help: "The standard deviation of the noise, over the root mean square of B.",
    min: 0,
    default: 0.1,
  }),
  seed: seedOption("The same seed gives the same spectra and noise."),
};

/** The options of `simulateLaserShots`. */
export interface LaserOptions extends OptionsOf<typeof LASER_OPTIONS> {}

/** The standard deviation of the mean spectrum, as a share of the photon bins. */
const ENVELOPE_WIDTH = 0.25;

/**
 * Simulates shots of a free-electron laser on a sample whose response is `x`: B = A·X·Gᵀ plus Gaussian noise. A spectrum is
 * the intensity of smoothed complex noise, as self-amplified emission is (Pfeifer et al. 2010).
 *
 * @example
 * ```ts
 * const response = [
 *   [1, 0],
 *   [0, 2],
 *   [1, 1],
 * ];
 * const { a, b } = ax.simulateLaserShots(response, { shots: 100 }); // 100×3 spectra and 100×2 signals
 * ```
 */
export function simulateLaserShots(
  x: MatrixInput,
  options: LaserOptions = {},
): { a: DoubleArray; b: DoubleArray } {
  const {
    data: response,
    shape: [bins, width],
  } = toMatrix("x", x);
  const settings = settle("simulateLaserShots", LASER_OPTIONS, options);
  const { shots, noise } = settings;
  const spread = Math.SQRT2 * settings.spikeWidth;
  const g = settings.g && toMatrix("g", settings.g);
  if (g && g.shape[1] !== width)
    throw new InputError(
      "shape-mismatch",
      `g is ${describeShape(g.shape)}, but needs a column for each of the ${width} of x.`,
    );
  const random = new RandomStream(settings.seed);
  const reach = Math.ceil(3 * spread);
  const modes = bins + 2 * reach;
  const filter = new Float64Array(modes * bins).map((_, at) => {
    const mode = Math.floor(at / bins);
    const bin = at % bins;
    const offset = (bin - (bins - 1) / 2) / (ENVELOPE_WIDTH * bins);
    return (
      Math.exp(-(((mode - reach - bin) / spread) ** 2) / 2 - offset ** 2 / 4) /
      Math.sqrt(2 * spread * Math.sqrt(Math.PI))
    );
  });
  const a = new Float64Array(shots * bins);
  for (let part = 0; part < 2; part++) {
    const white = new Float64Array(shots * modes).map(() => random.normal());
    productOf(viewOf(white, shots), viewOf(filter, modes)).forEach(
      (field, i) => (a[i] += field * field),
    );
  }
  const seen = g
    ? productOf(viewOf(response, bins), transposed(viewOf(g.data, g.shape[0])))
    : response;
  const b = productOf(viewOf(a, shots), viewOf(seen, bins));
  const sigma = noise * Math.sqrt(innerProduct(b, b) / b.length);
  for (let i = 0; i < b.length; i++) b[i] += sigma * random.normal();
  return { a: { data: a, shape: [shots, bins] }, b: { data: b, shape: [shots, b.length / shots] } };
}
