// From a source to the numbers that each voxel's glyph is built from. OdfPayload describes them.
import { peakExtent, tensorExtent, type Extent } from "../../drawing/glyph-sizes.js";
import { OdfSampler } from "../../drawing/odf-amplitudes.js";
import type { OdfPayload } from "../../drawing/payloads.js";
import { flatten } from "../../math/dense.js";
import { degreesOf, harmonicFitMatrix, orderWithin } from "../../math/harmonics.js";
import { createSphere } from "../../math/sphere.js";
import { norm, vectorAt } from "../../math/vector.js";
import { positiveIndices, voxelsNotZero } from "../../space/mask.js";
import { OdfVolume } from "../../space/odf-volume.js";
import { Peaks } from "../../space/peaks.js";
import type { Volume } from "../../space/volume.js";

export interface GlyphValues {
  glyph: OdfPayload["glyph"];
  components: number;
  /** This holds 1 for each voxel that has a glyph. */
  filled: Uint8Array;
  /** Gives the values of a voxel, by its flat index. They may be overwritten by the next call. */
  read(voxel: number): Float64Array;
  extent(values: Float64Array): Extent;
  notes: string[];
}

/** The highest order of the harmonics that are sent. */
const MAX_ORDER = 12;
/** An ODF with more of its power beyond order 8 would ring, so it is smoothed. */
const SPIKY = 0.05;
/** Smoothing is the spread of heat on the sphere for this time. A spike becomes a lobe 25° wide at half its height. */
const SMOOTHING = 0.017;

/** Fills `out` with as many frames as there are, or as fit. */
function readSeries({ data, voxelCount }: Volume, voxel: number, out: Float64Array): Float64Array {
  for (let frame = 0, at = voxel; frame < out.length && at < data.length; at += voxelCount)
    out[frame++] = data[at];
  return out;
}

/** The product of a flat matrix and a vector. */
function applyMatrix(matrix: Float64Array, vector: Float64Array): Float64Array {
  const product = new Float64Array(matrix.length / vector.length);
  for (let row = 0, at = 0; row < product.length; row++) {
    let sum = 0;
    for (let k = 0; k < vector.length; k++) sum += matrix[at++] * vector[k];
    product[row] = sum;
  }
  return product;
}

function filledIn(...volumes: Volume[]): Uint8Array {
  const filled = new Uint8Array(volumes[0].voxelCount);
  for (const volume of volumes) for (const voxel of voxelsNotZero(volume)) filled[voxel] = 1;
  return filled;
}

/** Up to `count` of the voxels that have a glyph, spread over the volume. */
export function probeVoxels(filled: Uint8Array, count: number): number[] {
  const voxels = positiveIndices(filled);
  const step = Math.max(1, voxels.length / count);
  return Array.from(
    { length: Math.min(count, voxels.length) },
    (_, i) => voxels[Math.floor(i * step)],
  );
}

/** The map from a sampled ODF to harmonics, and whether it smooths. `probes` are voxels to judge by. */
function harmonicsOfSampled(
  odf: OdfVolume,
  probes: number[],
): [matrix: Float64Array, order: number, isSmoothed: boolean] {
  const { axes } = odf.sphere!;
  const highest = orderWithin(Math.max(1, axes.length / 1.5));
  const order = Math.min(8, highest);
  const plain = flatten(harmonicFitMatrix(axes, order), axes.length);
  const power = (values: Float64Array): number =>
    values.reduce((sum, value) => sum + value * value, 0);
  const samples = probes
    .map((voxel) => readSeries(odf, voxel, new Float64Array(axes.length)))
    .filter((series) => series.every(Number.isFinite));
  const kept = samples.reduce((sum, series) => sum + power(applyMatrix(plain, series)), 0);
  const whole = samples.reduce(
    (sum, series) => sum + (4 * Math.PI * power(series)) / axes.length,
    0,
  );
  if (kept >= (1 - SPIKY) * whole) return [plain, order, false];
  const degrees = degreesOf(Math.min(MAX_ORDER, highest));
  const smoothed = harmonicFitMatrix(axes, degrees.at(-1)!).map((row, k) =>
    row.map((weight) => weight * Math.exp(-SMOOTHING * degrees[k] * (degrees[k] + 1))),
  );
  return [flatten(smoothed, axes.length), degrees.at(-1)!, true];
}

function odfValues(odf: OdfVolume): GlyphValues {
  const filled = filledIn(odf);
  const [matrix, order, isSmoothed] = odf.sphere
    ? harmonicsOfSampled(odf, probeVoxels(filled, 200))
    : [undefined, Math.min(MAX_ORDER, odf.order!), false];
  const components = degreesOf(order).length;
  const sampler = new OdfSampler(createSphere(362).axes, components);
  const buffer = new Float64Array(matrix ? odf.frameCount : components);
  const isCut = order < (odf.order ?? 0);
  return {
    glyph: "odf",
    components,
    filled,
    read: (voxel) =>
      matrix ? applyMatrix(matrix, readSeries(odf, voxel, buffer)) : readSeries(odf, voxel, buffer),
    extent: (values) => sampler.sample(values),
    notes:
      isSmoothed || isCut
        ? [`The ODFs are drawn ${isSmoothed ? "smoothed, " : ""}as harmonics of order ${order}.`]
        : [],
  };
}

/**
 * Writes the colour after the six entries. The diagonal of D⁸ points to the main axis, the more so the more
 * anisotropic D is, and the eighth root of its trace is about λ₁.
 */
function addColor(values: Float64Array): Float64Array {
  let xx = values[0];
  let yy = values[1];
  let zz = values[2];
  let xy = values[3];
  let xz = values[4];
  let yz = values[5];
  for (let squaring = 0; squaring < 3; squaring++) {
    const newXy = xy * (xx + yy) + xz * yz;
    const newXz = xz * (xx + zz) + xy * yz;
    const newYz = yz * (yy + zz) + xy * xz;
    xx = xx * xx + xy * xy + xz * xz;
    yy = yy * yy + xy * xy + yz * yz;
    zz = zz * zz + xz * xz + yz * yz;
    xy = newXy;
    xz = newXz;
    yz = newYz;
  }
  const factor = (xx + yy + zz) ** (1 / 8) / Math.sqrt(Math.max(xx, yy, zz));
  values[6] = factor * Math.sqrt(xx);
  values[7] = factor * Math.sqrt(yy);
  values[8] = factor * Math.sqrt(zz);
  return values;
}

function tensorValues(tensors: Volume): GlyphValues {
  const buffer = new Float64Array(9);
  return {
    glyph: "tensor",
    components: 9,
    filled: filledIn(tensors),
    read: (voxel) => addColor(readSeries(tensors, voxel, buffer)),
    extent: tensorExtent,
    notes: [],
  };
}

function peakValues({ vectors, amplitudes }: Peaks): GlyphValues {
  const buffer = new Float64Array(3 * vectors.length);
  const vector = new Float64Array(3);
  return {
    glyph: "peaks",
    components: buffer.length,
    filled: filledIn(...vectors),
    read(voxel) {
      for (let k = 0; k < vectors.length; k++) {
        const length = norm(vectorAt(readSeries(vectors[k], voxel, vector), 0));
        const factor = Math.max(0, amplitudes[k].data[voxel]) / length;
        for (let axis = 0; axis < 3; axis++) buffer[3 * k + axis] = factor * vector[axis] || 0;
      }
      return buffer;
    },
    extent: peakExtent,
    notes: [],
  };
}

export function glyphValuesOf(source: OdfVolume | Peaks | Volume): GlyphValues {
  if (source instanceof Peaks) return peakValues(source);
  return source instanceof OdfVolume ? odfValues(source) : tensorValues(source);
}
