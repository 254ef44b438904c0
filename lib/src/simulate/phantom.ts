import { shareAlong, type TensorShape } from "../acquisition/b-tensors.js";
import { Dwi } from "../acquisition/dwi.js";
import { AcquisitionScheme } from "../acquisition/scheme.js";
import { checkInstance, checkNumber } from "../core/checks.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import { RandomStream } from "../core/random.js";
import { vec3, type Vec3 } from "../math/vector.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { defineTileJob } from "../parallel/tile-job.js";
import { applyAffine, checkAffine, scalingAffine, type Affine } from "../space/affine.js";
import { checkShape, voxelAt, type Grid } from "../space/grid.js";
import { mapTiles, type MapSpec } from "../space/map-tiles.js";
import { allVoxels } from "../space/mask.js";
import type { Volume } from "../space/volume.js";
import { rician } from "./noise.js";
import { Anatomy, MAX_FIBERS, type Tissue } from "./phantom-anatomy.js";
import { phantomBundles, type PhantomBundle } from "./phantom-bundles.js";
import { seedOption } from "./seed-option.js";
import { simulateScheme, STANDARD_SHELLS } from "./shell-scheme.js";

const FIELD_OF_VIEW_MM: Vec3 = [192, 192, 120];

/** This many voxels make the field of view 2 mm isotropic, as a usual scan is. */
const STANDARD_SHAPE: Vec3 = [96, 96, 60];

export const PHANTOM_OPTIONS = {
  shape: option.of<Vec3>("numbers")({
    help: "The numbers of voxels along x, y and z. The brain keeps its size, and the voxels change.",
    default: STANDARD_SHAPE,
    defaultText: STANDARD_SHAPE.join("×"),
  }),
  affine: option.of<Affine>()({
    help: "The matrix from voxel indices to the world, in which the brain lies around the origin.",
    defaultText: `RAS axes, with the grid spanning ${FIELD_OF_VIEW_MM.join("×")} mm around the origin`,
  }),
  scheme: option.of<AcquisitionScheme>()({
    help: "The measurements to simulate.",
    defaultText: `${STANDARD_SHELLS.map(({ bValue, count }) => `${count} at b = ${bValue}`).join(", ")} s/mm²`,
  }),
  snr: option.declare(
    "number",
    {
      help: "The signal-to-noise ratio of white matter at b = 0. `Infinity` gives no noise.",
      default: 30,
    },
    (name, snr: number) => (snr === Infinity ? snr : checkNumber(name, snr, { above: 0 })),
  ),
  seed: seedOption("The seed sets the folds of the cortex and the noise."),
};

/** The options of `simulatePhantom`. */
export interface PhantomOptions extends OptionsOf<typeof PHANTOM_OPTIONS>, ParallelOptions {}

/** Each tissue has a signal at b = 0, and diffusivities in mm²/s. */
const TISSUES = Object.freeze({
  whiteMatter: Object.freeze({ s0: 1000, axial: 1.7e-3, radial: 0.3e-3 }),
  greyMatter: Object.freeze({ s0: 1300, diffusivity: 0.8e-3 }),
  csf: Object.freeze({ s0: 2400, diffusivity: 3e-3 }),
});

/** A simulated scan with the truth behind it. */
export interface Phantom {
  dwi: Dwi;
  mask: Volume;
  /** The volume fractions of the tissues, which sum to 1 in the mask. */
  fractions: { whiteMatter: Volume; greyMatter: Volume; csf: Volume };
  /** Three vector maps in world axes, strongest first. A vector's length is its volume fraction. */
  fibers: Volume[];
  /** The named bundle of the strongest fibre, where that is one. */
  bundleLabels: Volume;
  bundles: PhantomBundle[];
  /** Each tissue's signal at b = 0, and its diffusivities in mm²/s. */
  tissues: typeof TISSUES;
  /** The standard deviation of the noise in each channel. */
  sigma: number;
}

interface Recipe {
  grid: Grid;
  bValues: Float64Array;
  shapes: TensorShape[];
  sigma: number;
  seed: number;
}

const FIBER_MAPS = ["fiber1", "fiber2", "fiber3"] as const;
type Output = "dwi" | "mask" | "bundleLabels" | keyof typeof TISSUES | (typeof FIBER_MAPS)[number];

/** A function that gives the noise-free signal of a mixture, in float64 and apart from the fits. */
function signalModel({ bValues, shapes }: Recipe): (tissue: Tissue) => Float64Array {
  const { whiteMatter, greyMatter, csf } = TISSUES;
  const grey = bValues.map((b) => greyMatter.s0 * Math.exp(-b * greyMatter.diffusivity));
  const fluid = bValues.map((b) => csf.s0 * Math.exp(-b * csf.diffusivity));
  const across = bValues.map((b) => whiteMatter.s0 * Math.exp(-b * whiteMatter.radial));
  const excess = whiteMatter.axial - whiteMatter.radial;
  const signal = new Float64Array(bValues.length);
  return (tissue) => {
    for (let i = 0; i < signal.length; i++) {
      signal[i] = tissue.greyMatter * grey[i] + tissue.csf * fluid[i];
    }
    for (const { density, direction } of tissue.fibers) {
      for (let i = 0; i < signal.length; i++) {
        const share = shareAlong(shapes[i], direction);
        signal[i] += density * across[i] * Math.exp(-bValues[i] * excess * share);
      }
    }
    return signal;
  };
}

const phantomJob = defineTileJob<Recipe, Output>("phantom/phantom", (recipe, _, workspace) => {
  const { grid, sigma, seed } = recipe;
  const { width } = workspace;
  const anatomy = new Anatomy(seed);
  const random = new RandomStream(seed);
  const signalOf = signalModel(recipe);
  const specs = Object.entries(mapsFor(recipe.bValues.length, []));
  const outputs = Object.fromEntries(
    specs.map(([name, { frames = 1 }]) => [name, workspace.tile(frames)]),
  ) as Record<Output, Float32Array>;

  const fillColumn = (voxel: number, column: number): void => {
    const tissue = anatomy.at(applyAffine(grid.affine, voxelAt(grid, voxel)));
    const signal = signalOf(tissue);
    random.restart(voxel);
    for (let i = 0; i < signal.length; i++) {
      outputs.dwi[i * width + column] = sigma > 0 ? rician(signal[i], sigma, random) : signal[i];
    }
    outputs.whiteMatter[column] = tissue.whiteMatter;
    outputs.greyMatter[column] = tissue.greyMatter;
    outputs.csf[column] = tissue.csf;
    outputs.mask[column] = Math.round(tissue.whiteMatter + tissue.greyMatter + tissue.csf);
    outputs.bundleLabels[column] = tissue.fibers.at(0)?.label ?? 0;
    for (let k = 0; k < MAX_FIBERS; k++) {
      const fiber = tissue.fibers.at(k);
      for (let axis = 0; axis < 3; axis++) {
        outputs[FIBER_MAPS[k]][axis * width + column] = fiber
          ? fiber.density * fiber.direction[axis]
          : 0;
      }
    }
  };
  return { outputs, run: (voxels) => voxels.forEach(fillColumn) };
});

function mapsFor(frames: number, bundles: PhantomBundle[]): Record<Output, MapSpec> {
  const fiber: MapSpec = { frames: 3, kind: "vector" };
  const labels = Object.fromEntries(bundles.map(({ label, name }) => [label, name]));
  return {
    dwi: { name: "phantom", frames },
    mask: { dataType: "uint8", kind: "labels", labels: { 1: "brain" } },
    bundleLabels: { name: "bundles", dataType: "uint8", kind: "labels", labels },
    whiteMatter: { name: "white matter fraction" },
    greyMatter: { name: "grey matter fraction" },
    csf: { name: "CSF fraction" },
    fiber1: fiber,
    fiber2: fiber,
    fiber3: fiber,
  };
}

/**
 * Simulates a scan of a brain with folded cortex, ventricles, deep nuclei, and curved and crossing
 * bundles. The defaults give the standard brain of the benchmarks.
 *
 * @example
 * ```ts
 * const phantom = await ax.simulatePhantom({ shape: [24, 24, 15], snr: 20 });
 * phantom.fractions.whiteMatter; // the truth behind phantom.dwi
 * ```
 */
export async function simulatePhantom(options: PhantomOptions = {}): Promise<Phantom> {
  const settings = settle("simulatePhantom", PHANTOM_OPTIONS, options);
  const { scheme = simulateScheme(), snr, seed } = settings;
  checkInstance("scheme", scheme, AcquisitionScheme);
  scheme.requireDirections("The phantom");
  const shape = checkShape(settings.shape);
  const voxelSize = vec3((axis) => FIELD_OF_VIEW_MM[axis] / shape[axis]);
  const origin = vec3((axis) => (voxelSize[axis] - FIELD_OF_VIEW_MM[axis]) / 2);
  const grid = { shape, affine: checkAffine(settings.affine ?? scalingAffine(voxelSize, origin)) };
  const sigma = TISSUES.whiteMatter.s0 / snr;
  const bundles = phantomBundles();
  const { bValues } = scheme;
  const shapes = Array.from(bValues, (_, i) => scheme.shapeAt(i));
  const plan = {
    label: "Simulating the phantom",
    parameters: { grid, bValues, shapes, sigma, seed },
    grid,
    voxels: allVoxels(grid),
    inputs: [],
    outputs: mapsFor(scheme.length, bundles),
  };
  const maps = await mapTiles(phantomJob, plan, settings);
  return {
    dwi: new Dwi(maps.dwi, scheme),
    mask: maps.mask,
    fractions: { whiteMatter: maps.whiteMatter, greyMatter: maps.greyMatter, csf: maps.csf },
    fibers: FIBER_MAPS.map((name) => maps[name]),
    bundleLabels: maps.bundleLabels,
    bundles,
    tissues: TISSUES,
    sigma,
  };
}
