// The basis of pBASEX (Garcia et al. 2004): Gaussian shells times even Legendre polynomials, projected on the detector.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { sharedArray } from "../../core/memory.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import {
  describeShape,
  toDoubles,
  toMatrix,
  type ArrayInput,
  type DoubleArray,
} from "../../math/matrices.js";
import { productOf, transposed, viewOf } from "../../optim/dense-product.js";
import { defineJob } from "../../parallel/job.js";
import { runJob, type ParallelOptions } from "../../parallel/run-job.js";

/** The functions in which a velocity-map image is expanded, with the image that each one makes. */
export interface PbasexBasis {
  /** The matrix G has a row for each pixel of a quadrant. Its column (ℓ/2)·Nk + k is for order ℓ of radial function k. */
  g: DoubleArray;
  /** The radii at which the radial functions are sampled, in pixels. */
  radii: Float64Array;
  /** The radial functions, with a row for each radius and a column for each of the Nk functions. */
  radial: DoubleArray;
}

/** A basis as the pbasex package keeps it, with G = Upᵀ·diag(S)·Vᵀ. */
export type PbasexFactors = Record<"Up" | "S" | "V" | "x" | "frk", ArrayInput>;

/** Gaussians this wide, as a share of their spacing, add up to a nearly flat function. */
const WIDTH_PER_SPACING = 0.7;

export const PBASEX_OPTIONS = {
  spacing: option.number({
    help: "The distance between the centres of the radial functions.",
    unit: "pixels",
    min: 0.25,
    default: 2,
  }),
  width: option.number({
    help: "The standard deviation of a radial function. It can be no more than the quadrant's size.",
    unit: "pixels",
    min: 0.1,
    defaultText: `${WIDTH_PER_SPACING} of the spacing`,
  }),
  orders: option.integer({
    help: "The number of even Legendre orders. For example, 3 gives ℓ = 0, 2 and 4.",
    min: 1,
    max: 32,
    default: 2,
  }),
};

/** The options of `computePbasexBasis`. */
export interface PbasexOptions extends OptionsOf<typeof PBASEX_OPTIONS>, ParallelOptions {}

/** `count` is the number of radial functions, and the job adds their projections to `g`. */
type Recipe = Record<"size" | "spacing" | "width" | "orders" | "count", number> & {
  g: Float64Array;
};

/** A radial function is cut off this many standard deviations from its centre, where it is below 10⁻⁷. */
const REACH = 6;
/** G is dense, and with this many entries it takes 2 GB. */
const MOST_ENTRIES = 2 ** 28;

const projectionJob = defineJob<Recipe>(
  "pbasex/pbasex",
  ({ size, spacing, width, orders, count, g }) => {
    const step = Math.min(1, width / 2);
    const legendre = new Float64Array(2 * orders).fill(1);
    return (start, end) => {
      for (let pixel = start; pixel < end; pixel++) {
        const z = Math.floor(pixel / size);
        const x = pixel % size;
        // This is the midpoint rule along the line of sight y, whose two halves are equal.
        for (let y = step / 2; ; y += step) {
          const radius = Math.sqrt(x * x + y * y + z * z);
          const first = Math.max(0, Math.ceil((radius - REACH * width) / spacing));
          if (first >= count) break;
          // Bonnet's recurrence gives the polynomials at the cosine to the polarisation.
          legendre[1] = z / radius;
          for (let l = 2; l < legendre.length; l++)
            legendre[l] =
              ((2 * l - 1) * legendre[1] * legendre[l - 1] - (l - 1) * legendre[l - 2]) / l;
          for (let k = first; k < count && k * spacing < radius + REACH * width; k++) {
            const shell = 2 * step * Math.exp(-(((radius - k * spacing) / width) ** 2) / 2);
            for (let order = 0; order < orders; order++)
              g[(pixel * orders + order) * count + k] += shell * legendre[2 * order];
          }
        }
      }
    };
  },
);

/**
 * The basis of pBASEX for a quadrant of size × size pixels. The quadrant's first pixel is the image's
 * centre, and its rows go along the polarisation.
 *
 * @example
 * ```ts
 * const basis = await ax.computePbasexBasis(16, { orders: 3 });
 * basis.g.shape; // 256 pixels, and 3 orders of each radial function
 * ```
 */
export async function computePbasexBasis(
  size: number,
  options: PbasexOptions = {},
): Promise<PbasexBasis> {
  checkNumber("size", size, { min: 2, integer: true });
  const settings = settle("computePbasexBasis", PBASEX_OPTIONS, options);
  const { spacing, orders, width = WIDTH_PER_SPACING * spacing } = settings;
  checkNumber("width", width, { max: size });
  const count = Math.floor((size - 1) / spacing) + 1;
  const shape = [size * size, orders * count];
  if (shape[0] * shape[1] > MOST_ENTRIES)
    throw new InputError(
      "too-large",
      `A basis of ${describeShape(shape)} is too large. Bin the images, or raise the spacing.`,
    );
  const g = sharedArray("float64", shape[0] * shape[1]);
  await runJob(
    projectionJob,
    {
      label: "Projecting the basis",
      parameters: { size, spacing, width, orders, count, g },
      count: size * size,
      chunkSize: 32,
    },
    options,
  );
  const radial = new Float64Array(size * count).map((_, at) => {
    const radius = Math.floor(at / count);
    const centre = (at % count) * spacing;
    return Math.exp(-(((radius - centre) / width) ** 2) / 2);
  });
  return {
    g: { data: g, shape },
    radii: new Float64Array(size).map((_, r) => r),
    radial: { data: radial, shape: [size, count] },
  };
}

/** The G that the factors stand for. */
function multiplied({ Up, S, V }: PbasexFactors): DoubleArray {
  const left = toMatrix("Up", Up);
  const values = toDoubles("S", S).data;
  const right = toMatrix("V", V);
  const { length } = values;
  if (left.shape[0] !== length || right.shape[1] !== length)
    throw new InputError(
      "shape-mismatch",
      `S has ${length} values, but Up is ${describeShape(left.shape)} and V is ${describeShape(right.shape)}.`,
    );
  const scaled = viewOf(
    right.data.map((value, at) => value * values[at % length]),
    right.shape[0],
  );
  return {
    data: productOf(transposed(viewOf(left.data, length)), transposed(scaled)),
    shape: [left.shape[1], right.shape[0]],
  };
}

export function checkBasis(given: PbasexBasis | PbasexFactors): PbasexBasis {
  if (typeof given !== "object" || given === null)
    throw new InputError(
      "invalid-argument",
      "The basis must be { g, radii, radial }, or pbasex's { Up, S, V, x, frk }.",
    );
  const basis = "Up" in given ? { g: multiplied(given), radii: given.x, radial: given.frk } : given;
  const g = toMatrix("The basis's g", basis.g);
  const radii = toDoubles("The basis's radii", basis.radii).data;
  const radial = toMatrix("The radial functions", basis.radial);
  if (radial.shape[0] === radii.length && g.shape[1] % radial.shape[1] === 0)
    return { g, radii, radial };
  throw new InputError(
    "shape-mismatch",
    `The radial functions are ${describeShape(radial.shape)}, which does not fit ${radii.length} radii and a G of ${describeShape(g.shape)}.`,
  );
}
