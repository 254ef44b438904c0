import { checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { checkSeed, RandomStream } from "../core/random.js";
import {
  describeShape,
  innerProduct,
  toMatrix,
  type DoubleArray,
  type MatrixInput,
} from "../math/matrices.js";
import { productOf, transposed, viewOf } from "../optim/dense-product.js";

export interface LaserOptions {
  /** Default: 2,000. */
  shots?: number;
  /** From X's second axis to the observed one. Default: the identity. */
  g?: MatrixInput;
  /** The standard deviation of a spike in a spectrum, in photon bins. Default: 1.5. */
  spikeWidth?: number;
  /** The standard deviation of the noise, over the root mean square of B. Default: 0.1. */
  noise?: number;
  seed?: number;
}

/** Of the mean spectrum, as a share of the photon bins. */
const ENVELOPE_WIDTH = 0.25;

/**
 * Shots of a free-electron laser on a sample whose response is `x`: B = A·X·Gᵀ plus Gaussian noise. A spectrum is
 * the intensity of smoothed complex noise, as self-amplified emission is (Pfeifer et al. 2010).
 */
export function simulateLaserShots(
  x: MatrixInput,
  options: LaserOptions = {},
): { a: DoubleArray; b: DoubleArray } {
  const {
    data: response,
    shape: [bins, width],
  } = toMatrix("x", x);
  const shots = checkNumber("shots", options.shots ?? 2000, { min: 1, integer: true });
  const spread =
    Math.SQRT2 * checkNumber("spikeWidth", options.spikeWidth ?? 1.5, { above: 0, max: 1000 });
  const noise = checkNumber("noise", options.noise ?? 0.1, { min: 0 });
  const g = options.g && toMatrix("g", options.g);
  if (g && g.shape[1] !== width)
    throw new InputError(
      "shape-mismatch",
      `g is ${describeShape(g.shape)}, but needs a column for each of the ${width} of x.`,
    );
  const random = new RandomStream(checkSeed(options.seed ?? 0));
  const reach = Math.ceil(3 * spread);
  const modes = bins + 2 * reach;
  const filter = new Float64Array(modes * bins).map((_, at) => {
    const [mode, bin] = [Math.floor(at / bins), at % bins];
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
