// GQI and DSI: the ODF is one matrix times the signal.
import type { Dwi } from "../../acquisition/dwi.js";
import { bRange } from "../../acquisition/scheme.js";
import { formatCount } from "../../core/format.js";
import { flatten, multiply, type Rows } from "../../math/dense.js";
import { harmonicFitMatrix, orderWithin } from "../../math/harmonics.js";
import type { Sphere } from "../../math/sphere.js";
import { defineTileJob, type TileKernel } from "../../parallel/tile-job.js";
import type { Workspace } from "../../parallel/workspace.js";
import { mapTiles, mapTilesNow } from "../../space/map-tiles.js";
import { voxelsToFit } from "../../space/mask.js";
import { OdfVolume } from "../../space/odf-volume.js";
import type { Volume } from "../../space/volume.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import { atOneEchoTime } from "../../fitting/echo-times.js";
import {
  AXES_FOR_CROSSINGS,
  DECAY_FOR_CROSSINGS,
  doubtsOfWeighting,
  doubtsOfWholeScheme,
} from "../../fitting/doubts/protocol-doubts.js";
import { isRealValued, sampleScan, type ScanSample } from "../../fitting/doubts/scan-sample.js";
import { STATUS_MAP } from "../../fitting/status.js";
import { conclude, OdfFit, type OdfFitOptions, type OdfRecord } from "../odf/odf-fit.js";
import { PeakFinder } from "../odf/peak-finder.js";
import { peakMaps, posePeaks, type PeakProblem } from "../odf/peak-problem.js";
import { divideByB0, screener } from "../odf/screening.js";

export interface LinearModel {
  method: string;
  sphere: Sphere;
  /** A row for each axis of the sphere, and a column for each measurement. */
  matrix: Rows;
  /** If given, the signal is divided by the mean of these measurements. */
  b0s?: number[];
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

const peaksJob = defineTileJob<[Product, PeakProblem], string>(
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

export interface LinearResult {
  model: LinearModel;
  maps: Record<string, Volume>;
  record: OdfRecord;
  /** The scan as it was fitted, at one echo time. */
  dwi: Dwi;
  /** Its samples were raised to this. */
  floor: number;
  /** Another matrix times the same signal. */
  derive(name: string, matrix: Rows): Volume;
}

export async function fitLinear(
  scan: Dwi,
  model: LinearModel,
  options: OdfFitOptions,
): Promise<LinearResult> {
  const { method, sphere, b0s } = model;
  const peaks = posePeaks(sphere, "qa", options);
  const voxels = voxelsToFit(scan, options.mask);
  const dwi = await atOneEchoTime(scan, voxels, options);
  const { scheme } = dwi;
  const sample = sampleScan(dwi, voxels, options.mask !== undefined);
  // Clipping the noise of real-valued data would give it the floor that it was acquired to avoid.
  const floor = isRealValued(sample) ? -Infinity : 0;
  const productOf = (matrix: Rows): Product => ({ matrix: flattenToFloats(matrix), b0s, floor });
  const common = { grid: dwi, voxels, inputs: [dwi] };
  const plan = {
    ...common,
    label: `Reconstructing ${method} in ${formatCount(voxels.length, "voxel")}`,
    parameters: [productOf(model.matrix), peaks] as [Product, PeakProblem],
    outputs: { ...peakMaps(peaks), mean: {}, status: STATUS_MAP },
  };
  const { mean, ...maps } = await mapTiles<[Product, PeakProblem], string>(peaksJob, plan, options);
  const ofScheme = doubtsOfWholeScheme(scheme, AXES_FOR_CROSSINGS);
  const ofResult = (): Doubt[] => {
    const weak = doubtsOfWeighting(sample, bRange(scheme)[1], DECAY_FOR_CROSSINGS);
    // No setting makes up for a protocol that falls short.
    return weak.length + ofScheme.length > 0 ? weak : model.doubts(sample);
  };
  const record = conclude(
    { method, scheme, sample, ofScheme, ofResult },
    maps,
    voxels,
    peaks,
    options,
  );
  for (const qa of record.peaks.amplitudes) divideByLargest(qa.data, mean.data, voxels);
  const derive = (name: string, matrix: Rows): Volume =>
    mapTilesNow(productJob, {
      ...common,
      parameters: productOf(matrix),
      outputs: { product: { name, frames: matrix.length } },
    }).product;
  return { model, maps, record, dwi, floor, derive };
}

function flattenToFloats(matrix: Rows): Float32Array {
  return new Float32Array(flatten(matrix, matrix[0].length));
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

/** What GQI and DSI give. The peaks are unit vectors. */
export abstract class LinearOdfFit extends OdfFit {
  private harmonics: OdfVolume | undefined;
  private readonly result: LinearResult;

  /** @internal */
  constructor(result: LinearResult, others: Record<string, () => Volume> = {}) {
    const { model, maps, record, derive } = result;
    const odf = (): Volume => new OdfVolume(derive("odf", model.matrix), { sphere: model.sphere });
    super({ ...maps, odf, ...others }, record);
    this.result = result;
  }

  /** The ODFs on the sphere. They are large, so they are computed from the scan when first read. */
  get odf(): OdfVolume {
    return this.maps.odf as OdfVolume;
  }

  /** Quantitative anisotropy: each peak's height above its ODF's minimum, over the largest mean ODF in the image. */
  get qa(): readonly Volume[] {
    return this.peaks.amplitudes;
  }

  /** @internal */
  override get glyphs(): OdfVolume {
    const { model, derive } = this.result;
    const { axes } = model.sphere;
    this.harmonics ??= new OdfVolume(
      derive(
        "odf",
        multiply(harmonicFitMatrix(axes, Math.min(8, orderWithin(axes.length))), model.matrix),
      ),
      { basis: "mrtrix" },
    );
    return this.harmonics;
  }
}
