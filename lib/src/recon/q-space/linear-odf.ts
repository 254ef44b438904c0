// GQI and DSI: the ODF is one matrix times the signal.
import { bRange } from "../../acquisition/scheme.js";
import { formatCount } from "../../core/format.js";
import { numbered, type MapDeclaration } from "../../fitting/declaration.js";
import { derivedBy, type DerivedMap, type MapSource } from "../../fitting/derived-maps.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import {
  AXES_FOR_CROSSINGS,
  DECAY_FOR_CROSSINGS,
  doubtsOfWeighting,
  doubtsOfWholeScheme,
} from "../../fitting/doubts/protocol-doubts.js";
import type { ScanSample } from "../../fitting/doubts/scan-sample.js";
import type { MethodRecord } from "../../fitting/method-fit.js";
import {
  MASK_OPTIONS,
  STATUS_DECLARATION,
  type Outcome,
  type ScanToFit,
} from "../../fitting/method.js";
import { hasManyNegatives } from "../../fitting/noise/real-valued.js";
import { divideByB0, screener } from "../../fitting/screening.js";
import { STATUS_MAP } from "../../fitting/status.js";
import { flatten, multiply, type Rows } from "../../math/dense.js";
import { harmonicFitMatrix, orderWithin } from "../../math/harmonics.js";
import type { Sphere } from "../../math/sphere.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { defineTileJob, type TileKernel } from "../../parallel/tile-job.js";
import type { Workspace } from "../../parallel/workspace.js";
import { mapTiles, type TilePlan } from "../../space/map-tiles.js";
import { positiveIndices } from "../../space/mask.js";
import { OdfVolume, type OdfLayout } from "../../space/odf-volume.js";
import { Volume } from "../../space/volume.js";
import { GFA_DECLARATION, OdfFit, peakDeclarations } from "../odf/odf-fit.js";
import { PeakFinder } from "../odf/peak-finder.js";
import {
  PEAK_OPTIONS,
  peakMaps,
  posePeaks,
  type PeakOptions,
  type PeakProblem,
} from "../odf/peak-problem.js";
import { sphereOption } from "../odf/sphere-option.js";

/** The options that GQI and DSI share. */
export const Q_SPACE_OPTIONS = { ...MASK_OPTIONS, sphere: sphereOption(642), ...PEAK_OPTIONS };

/** The maps that GQI and DSI share. */
export const Q_SPACE_MAPS: Record<string, MapDeclaration> = {
  ...peakDeclarations("Each has unit length."),
  qa: {
    help: "Quantitative anisotropy: each peak's height above its ODF's minimum, over the largest mean ODF in the image.",
    countedBy: "maxPeaks",
  },
  gfa: GFA_DECLARATION,
  status: STATUS_DECLARATION,
  odf: { help: "The ODFs on the sphere.", onRequest: true, isLarge: true, isOdf: true },
};

/** What a fit keeps in order to compute its ODFs again. Its record also has the scan, as the map `signal`. */
export interface LinearDetails {
  sphere: Sphere;
  /** If given, the signal is divided by the mean of these measurements. */
  b0s?: number[];
  /** Negative samples are then used as they are, and otherwise raised to 0. */
  isRealValued: boolean;
}

export interface LinearModel extends Omit<LinearDetails, "isRealValued"> {
  title: string;
  /** It has a row for each axis of the sphere, and a column for each measurement. */
  matrix: Rows;
  /** Gives the doubts of the method's own settings. */
  doubts(sample: ScanSample): Doubt[];
}

interface Product {
  matrix: Float32Array;
  b0s: number[] | undefined;
  /** Samples are raised to this. */
  floor: number;
}

function productKernel(
  { matrix, b0s, floor }: Product,
  [signal]: Float32Array[],
  workspace: Workspace,
): TileKernel<"product" | "status"> {
  const weights = workspace.matrix(matrix);
  const product = workspace.tile((matrix.length * workspace.width) / signal.length);
  const [status, screen] = screener(signal, floor, workspace);
  const run = (): void => {
    screen();
    if (b0s) divideByB0(signal, b0s, status);
    workspace.multiply(weights, signal, product);
  };
  return { outputs: { product, status }, run };
}

const productJob = defineTileJob<Product, "product">("linear-odf/product", productKernel);

export const peaksJob = defineTileJob<[Product, PeakProblem], string>(
  "linear-odf/peaks",
  ([product, peaks], inputs, workspace) => {
    const odfs = productKernel(product, inputs, workspace);
    const finder = new PeakFinder(peaks, odfs.outputs.product, workspace);
    return {
      outputs: { ...finder.outputs, mean: finder.means, status: odfs.outputs.status },
      run(voxels) {
        odfs.run(voxels);
        finder.run(voxels.length);
      },
    };
  },
);

/** Clipping the noise of real-valued data would give it the floor that it was acquired to avoid. */
export function floorOf({ isRealValued }: LinearDetails): number {
  return isRealValued ? -Infinity : 0;
}

function productOf(matrix: Rows, details: LinearDetails): Product {
  const values = new Float32Array(flatten(matrix, matrix[0].length));
  return { matrix: values, b0s: details.b0s, floor: floorOf(details) };
}

/** Finds the peaks of each voxel's ODF. The ODFs themselves are not kept, since they are large. */
export async function fitLinear(
  { dwi, voxels, sample }: ScanToFit,
  model: LinearModel,
  settings: PeakOptions & ParallelOptions,
): Promise<Outcome<LinearDetails>> {
  const { scheme } = dwi;
  const { title, sphere, b0s } = model;
  const peaks = posePeaks(sphere, "qa", settings);
  const details = { sphere, b0s, isRealValued: hasManyNegatives(sample) };
  const plan = {
    label: `Reconstructing ${title} in ${formatCount(voxels.length, "voxel")}`,
    parameters: [productOf(model.matrix, details), peaks] as [Product, PeakProblem],
    grid: dwi,
    voxels,
    inputs: [dwi],
    outputs: { ...peakMaps(peaks), mean: {}, status: STATUS_MAP },
  };
  const { mean, ...maps } = await mapTiles<[Product, PeakProblem], string>(
    peaksJob,
    plan,
    settings,
  );
  for (const name of numbered("qa", peaks.maxPeaks))
    divideByLargest(maps[name].data, mean.data, voxels);
  const ofScheme = doubtsOfWholeScheme(scheme, AXES_FOR_CROSSINGS);
  const ofResult = (): Doubt[] => {
    const weak = doubtsOfWeighting(sample, bRange(scheme)[1], DECAY_FOR_CROSSINGS);
    // No setting makes up for a protocol that falls short.
    return weak.length + ofScheme.length > 0 ? weak : model.doubts(sample);
  };
  return { maps: { ...maps, signal: dwi }, details, ofScheme, ofResult };
}

/** The map that is a matrix times the signal. With a layout, it holds ODFs. */
export function productMap(
  { maps: { signal, status }, details }: MethodRecord<LinearDetails>,
  name: string,
  makeMatrix: () => Rows,
  layout?: OdfLayout,
): DerivedMap {
  const makePlan = (): TilePlan<Product, "product"> => {
    const matrix = makeMatrix();
    return {
      parameters: productOf(matrix, details),
      grid: status,
      voxels: positiveIndices(status.data),
      inputs: [signal],
      outputs: { product: { name, frames: matrix.length } },
    };
  };
  const finish = layout && ((map: Volume) => new OdfVolume(map, layout));
  return derivedBy(productJob, ["product"], makePlan, finish).product;
}

function divideByLargest(
  values: Volume["data"],
  scales: Volume["data"],
  voxels: Uint32Array,
): void {
  let largest = 0;
  for (let i = 0; i < voxels.length; i++)
    if (scales[voxels[i]] > largest) largest = scales[voxels[i]];
  for (let i = 0; largest > 0 && i < voxels.length; i++) values[voxels[i]] /= largest;
}

/** Glyphs are drawn from harmonics of this order, which are far fewer than the sphere's axes. */
const GLYPH_ORDER = 8;

/** What GQI and DSI give. The peaks are unit vectors. */
export abstract class LinearOdfFit extends OdfFit {
  /**
   * `makeMatrix` gives the matrix from the signal to the ODF.
   * @internal
   */
  constructor(
    record: MethodRecord<LinearDetails>,
    makeMatrix: () => Rows,
    others: Record<string, MapSource> = {},
  ) {
    const { sphere } = record.details;
    const toHarmonics = (): Rows => {
      const order = Math.min(GLYPH_ORDER, orderWithin(sphere.length / 2));
      return multiply(harmonicFitMatrix(sphere.axes, order), makeMatrix());
    };
    super(record, {
      odf: productMap(record, "odf", makeMatrix, { sphere }),
      glyphs: productMap(record, "odf", toHarmonics, { basis: "mrtrix" }),
      ...others,
    });
  }

  /** The ODFs on the sphere. They are large, so they are computed from the scan when first read, or by `computeMaps(["odf"])`. */
  get odf(): OdfVolume {
    return this.maps.odf as OdfVolume;
  }

  /** Quantitative anisotropy: each peak's height above its ODF's minimum, over the largest mean ODF in the image. */
  get qa(): readonly Volume[] {
    return this.peaks.amplitudes;
  }

  /** @internal */
  override get glyphs(): OdfVolume {
    return this.mapNamed("glyphs") as OdfVolume;
  }

  /** @internal */
  override get mainMaps(): Volume[] {
    return [this.gfa, ...this.qa.slice(0, 2)];
  }

  /**
   * What lies outside the mask, such as a face, is of no use to the fit and is not saved.
   * @internal
   */
  override mapsToSave(): Record<string, Volume> {
    const { signal, ...maps } = this.record.maps;
    const { data, shape, affine, dataType, voxelCount } = signal;
    const inside = Volume.zeros({ name: "signal", shape, affine, dataType });
    const voxels = positiveIndices(this.status.data);
    for (let frame = 0; frame < data.length; frame += voxelCount)
      for (const voxel of voxels) inside.data[frame + voxel] = data[frame + voxel];
    return { ...maps, signal: inside };
  }
}
