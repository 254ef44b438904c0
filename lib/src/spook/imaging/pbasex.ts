// The basis of pBASEX (Garcia et al. 2004): Gaussian shells times even Legendre polynomials, projected on the detector.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { sharedArray } from "../../core/memory.js";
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

export interface PbasexBasis {
  /** A row for each pixel of a quadrant, and column (ℓ/2)·Nk + k for order ℓ of radial function k. */
  g: DoubleArray;
  /** In pixels. */
  radii: Float64Array;
  /** radii × Nk. */
  radial: DoubleArray;
}

/** As the pbasex package keeps it, with G = Upᵀ·diag(S)·Vᵀ. */
export type PbasexFactors = Record<"Up" | "S" | "V" | "x" | "frk", ArrayInput>;

export interface PbasexOptions extends ParallelOptions {
  /** Between the centres of the radial functions, in pixels. Default: 2. */
  spacing?: number;
  /** Their standard deviation. Default: 0.7 of the spacing. */
  width?: number;
  /** The number of even orders: 2, the default, gives ℓ = 0 and 2. */
  orders?: number;
}

type Recipe = Record<"size" | "spacing" | "width" | "orders" | "count", number> & {
  g: Float64Array;
};

/** In standard deviations: where a radial function is cut off. */
const REACH = 6;
const MOST_ENTRIES = 2 ** 28;

const projectionJob = defineJob<Recipe>(
  "pbasex/pbasex",
  ({ size, spacing, width, orders, count, g }) => {
    const step = Math.min(1, width / 2);
    const legendre = new Float64Array(2 * orders).fill(1);
    return (start, end) => {
      for (let pixel = start; pixel < end; pixel++) {
        const [z, x] = [Math.floor(pixel / size), pixel % size];
        // The midpoint rule along the line of sight, both ways.
        for (let y = step / 2; ; y += step) {
          const radius = Math.sqrt(x * x + y * y + z * z);
          const first = Math.max(0, Math.ceil((radius - REACH * width) / spacing));
          if (first >= count) break;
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

/** For a quadrant of size × size pixels, whose first pixel is the image's centre and whose rows go along the polarisation. */
export async function computePbasexBasis(
  size: number,
  options: PbasexOptions = {},
): Promise<PbasexBasis> {
  checkNumber("size", size, { min: 2, integer: true });
  const spacing = checkNumber("spacing", options.spacing ?? 2, { min: 0.25 });
  const width = checkNumber("width", options.width ?? 0.7 * spacing, { min: 0.1, max: size });
  const orders = checkNumber("orders", options.orders ?? 2, { min: 1, max: 32, integer: true });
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
  const radial = new Float64Array(size * count).map((_, at) =>
    Math.exp(-(((Math.floor(at / count) - (at % count) * spacing) / width) ** 2) / 2),
  );
  return {
    g: { data: g, shape },
    radii: new Float64Array(size).map((_, r) => r),
    radial: { data: radial, shape: [size, count] },
  };
}

function multiplied({ Up, S, V }: PbasexFactors): DoubleArray {
  const [left, { data: values }, right] = [toMatrix("Up", Up), toDoubles("S", S), toMatrix("V", V)];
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
  const [g, radii, radial] = [
    toMatrix("The basis's g", basis.g),
    toDoubles("The basis's radii", basis.radii).data,
    toMatrix("The radial functions", basis.radial),
  ];
  if (radial.shape[0] === radii.length && g.shape[1] % radial.shape[1] === 0)
    return { g, radii, radial };
  throw new InputError(
    "shape-mismatch",
    `The radial functions are ${describeShape(radial.shape)}, which does not fit ${radii.length} radii and a G of ${describeShape(g.shape)}.`,
  );
}
