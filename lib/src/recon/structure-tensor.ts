import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatCount } from "../core/format.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import { cross, normalize, vectorAt, type Vec3 } from "../math/vector.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { defineTileJob } from "../parallel/tile-job.js";
import { invertAffine, type Affine } from "../space/affine.js";
import { convolve, gaussianTaps } from "../space/convolve.js";
import { mapTiles, type MapSpec } from "../space/map-tiles.js";
import { allVoxels, maskedVoxels } from "../space/mask.js";
import { volumeOption } from "../space/volume-options.js";
import { Volume } from "../space/volume.js";

const WIDTH = { unit: "voxels", min: 0, max: 100 };

export const STRUCTURE_TENSOR_OPTIONS = {
  sigma: option.number({
    ...WIDTH,
    help: "The width of the Gaussian that removes noise before the gradient is taken. 0 skips it.",
    default: 1,
  }),
  rho: option.number({
    ...WIDTH,
    help: "The width of the Gaussian over which gradients are pooled. 0 skips it.",
    default: 2,
  }),
  mask: volumeOption({ help: "The voxels to give results for.", defaultText: "all" }),
};

/** The options of `structureTensor`. */
export interface StructureTensorOptions
  extends OptionsOf<typeof STRUCTURE_TENSOR_OPTIONS>, ParallelOptions {}

/** The maps of `structureTensor`, in world axes. Eigenvalues ascend, and are in squared intensity per mm². */
export type StructureTensor = Record<
  "tensor" | "eigval1" | "eigval2" | "eigval3" | "eigvec1" | "eigvec2" | "eigvec3",
  Volume
> & {
  /** Along the fibres: `eigvec1`, or for a single slice the like direction within it. Zero where the image is flat. */
  direction: Volume;
  /** From 0 for no orientation to 1 for parallel fibres: (λ₂ − λ₁)/(λ₂ + λ₁), of the two in the plane for a single slice. */
  coherence: Volume;
};

type MapName = keyof StructureTensor;

/** Scharr's filter, scaled so that a ramp gives its slope. */
const DIFFERENCE = [-0.5, 0, 0.5];
/** The filter smooths across each difference, which makes it alike in all directions. */
const CROSS_SMOOTHING = [3 / 16, 10 / 16, 3 / 16];
// prettier-ignore
const ENTRIES = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];

const productJob = defineTileJob<Affine, "products">(
  "structure-tensor/products",
  (toVoxel, slopes, workspace) => {
    const { width } = workspace;
    const products = workspace.tile(6);
    const gradient = new Float64Array(3);
    const run = ({ length }: Uint32Array): void => {
      for (let column = 0; column < length; column++) {
        for (let k = 0; k < 3; k++)
          gradient[k] =
            toVoxel[0][k] * slopes[0][column] +
            toVoxel[1][k] * slopes[1][column] +
            toVoxel[2][k] * slopes[2][column];
        for (let k = 0; k < 6; k++)
          products[k * width + column] = gradient[ENTRIES[k][0]] * gradient[ENTRIES[k][1]];
      }
    };
    return { outputs: { products }, run };
  },
);

/** The parameter is the normal of a single slice. */
const eigenJob = defineTileJob<Vec3 | undefined, MapName>(
  "structure-tensor/eigen",
  (normal, [tensor], workspace) => {
    const { width, kernels } = workspace;
    const [values, vectors, direction, coherence] = [3, 9, 3, 1].map((rows) =>
      workspace.tile(rows),
    );
    const scratch = workspace.tile(kernels.eigenScratchRows());
    const [eigval3, eigval2, eigval1] = [0, 1, 2].map((k) => values.subarray(k * width));
    const [eigvec3, eigvec2, eigvec1] = [0, 1, 2].map((k) => vectors.subarray(3 * k * width));
    const [least, next] = normal ? [eigval2, eigval3] : [eigval1, eigval2];
    const run = ({ length }: Uint32Array): void => {
      kernels.eigenSymmetric3(
        tensor.byteOffset,
        values.byteOffset,
        vectors.byteOffset,
        scratch.byteOffset,
        width,
      );
      for (let at = 0; at < values.length; at++) values[at] = Math.max(0, values[at]);
      for (let column = 0; column < length; column++) {
        const along =
          normal &&
          cross(normal, [eigvec3[column], eigvec3[width + column], eigvec3[2 * width + column]]);
        const isFlat = !(eigval3[column] > 0);
        for (let k = 0; k < 3; k++)
          direction[k * width + column] = isFlat ? 0 : (along?.[k] ?? eigvec1[k * width + column]);
        coherence[column] = (next[column] - least[column]) / (next[column] + least[column]) || 0;
      }
    };
    return {
      outputs: {
        tensor,
        eigval1,
        eigval2,
        eigval3,
        eigvec1,
        eigvec2,
        eigvec3,
        direction,
        coherence,
      },
      run,
    };
  },
);

/**
 * Computes the structure tensor of a microscopy image, Gρ ∗ ∇I∇Iᵀ with I blurred by σ (Bigün and Granlund 1987).
 * Intensity changes least along fibres. Borders are mirrored.
 */
export async function structureTensor(
  volume: Volume,
  options: StructureTensorOptions = {},
): Promise<StructureTensor> {
  checkInstance("volume", volume, Volume);
  if (volume.frameCount !== 1) {
    throw new InputError(
      "shape-mismatch",
      `${volume.name || "The image"} has ${formatCount(volume.frameCount, "frame")}, but the structure tensor takes one. Choose it with frame(index).`,
    );
  }
  const { sigma, rho, mask } = settle("structureTensor", STRUCTURE_TENSOR_OPTIONS, options);
  const inner = gaussianTaps(sigma);
  const outer = gaussianTaps(rho);
  const voxels = mask ? maskedVoxels(mask, volume) : allVoxels(volume);
  const toVoxel = invertAffine(volume.affine);
  const smooth = await convolve(volume, [inner, inner, inner], options);
  const slopes: Volume[] = [];
  for (const axis of [0, 1, 2])
    slopes.push(
      await convolve(
        smooth,
        [0, 1, 2].map((k) => (k === axis ? DIFFERENCE : CROSS_SMOOTHING)),
        options,
      ),
    );
  const common = { label: "Computing the structure tensor", grid: volume };
  const plan = {
    ...common,
    parameters: toVoxel,
    voxels: allVoxels(volume),
    inputs: slopes,
    outputs: { products: { frames: 6 } },
  };
  const { products } = await mapTiles(productJob, plan, options);
  const pooled = await convolve(products, [outer, outer, outer], options);

  const flatAxis = volume.shape.slice(0, 3).lastIndexOf(1);
  const normal = flatAxis < 0 ? undefined : normalize(vectorAt(toVoxel[flatAxis], 0));
  const vector: MapSpec = { frames: 3, kind: "vector" };
  const outputs: Record<MapName, MapSpec> = {
    tensor: { frames: 6, kind: "tensor" },
    ...{ eigval1: {}, eigval2: {}, eigval3: {}, coherence: {} },
    ...{ eigvec1: vector, eigvec2: vector, eigvec3: vector, direction: vector },
  };
  return mapTiles(
    eigenJob,
    { ...common, parameters: normal, voxels, inputs: [pooled], outputs },
    options,
  );
}
