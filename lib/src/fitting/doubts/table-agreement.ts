// Whether the signal follows the gradient table. In any tissue, most of the variation within a shell
// is a quadratic function of the direction. Under a wrong table it is as strong, but follows nothing.
import { variesWithDirection } from "../../acquisition/shells.js";
import { harmonicMatrix } from "../../math/harmonics.js";
import { innerProduct } from "../../math/matrices.js";
import { orthonormalBasis } from "../../math/orthonormal.js";
import { foregroundQuantiles } from "../../math/statistics.js";
import { meanAt, type ScanSample } from "./scan-sample.js";

export interface TableAgreement {
  /** The variation within a voxel's shells, as a share of its largest sample: the upper quartile. */
  contrast: number;
  /** The number of independent patterns in it, as a share of those in pure noise. */
  randomness: number;
  /** The share of the patterns common to voxels that the table's directions explain. */
  explained: number;
}

/** With fewer degrees of freedom, the five harmonics of degree 2 explain most of anything. */
const LEAST_FREEDOM = 10;
/** With fewer voxels, a pattern cannot be told from noise. */
const LEAST_VOXELS = 25;
/** More volumes and voxels would cost time, and change no verdict. */
const MOST_VOLUMES = 64;
const MOST_VOXELS = 250;
/** Less than this is left of a harmonic that the directions cannot tell from the others. */
const LEAST_LENGTH = 1e-6;

function everyNth<T>(items: readonly T[], step: number): T[] {
  return items.filter((_, i) => i % step === 0);
}

/** The values at each group's indices, less that group's mean. */
function centred(values: ArrayLike<number>, groups: number[][]): Float64Array {
  const result = new Float64Array(groups.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const group of groups) {
    const mean = meanAt(values, group);
    for (const index of group) result[at++] = values[index] - mean;
  }
  return result;
}

/** Divides the values in place. */
function divided(values: Float64Array, divisor: number): Float64Array {
  for (let i = 0; i < values.length; i++) values[i] /= divisor;
  return values;
}

/** Σ (x·y)² over pairs of different vectors. Noise adds little to it, since no two voxels share theirs. */
function sharedPower(vectors: Float64Array[]): number {
  // Over all pairs, it is the sum of squares of Σ x·xᵀ, which takes less work.
  const size = vectors[0].length;
  const moments = new Float64Array(size * size);
  let own = 0;
  for (const vector of vectors) {
    own += innerProduct(vector, vector) ** 2;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) moments[i * size + j] += vector[i] * vector[j];
    }
  }
  return innerProduct(moments, moments) - own;
}

/** Undefined if the sample is too small to tell. */
export function tableAgreement({ scheme, signals }: ScanSample): TableAgreement | undefined {
  const shells = scheme.shells.filter(variesWithDirection);
  const step = Math.ceil(scheme.length / MOST_VOLUMES);
  const groups = shells
    .map(({ indices }) => everyNth(indices, step))
    .filter(({ length }) => length > 1);
  const freedom = groups.reduce((sum, { length }) => sum + length - 1, 0);
  if (freedom < LEAST_FREEDOM || signals.length < LEAST_VOXELS) return undefined;

  const variations = everyNth(signals, Math.ceil(signals.length / MOST_VOXELS)).map((signal) => {
    let largest = 0;
    for (let i = 0; i < signal.length; i++) largest = Math.max(largest, signal[i]);
    return divided(centred(signal, groups), largest);
  });
  const lengths = variations.map((variation) => Math.sqrt(innerProduct(variation, variation)));
  // Each voxel counts alike, or the few at the rim that eddy currents move would outweigh the rest.
  const patterns = variations.flatMap((variation, i) =>
    lengths[i] > 0 ? [divided(variation, lengths[i])] : [],
  );
  if (patterns.length < LEAST_VOXELS) return undefined;
  // Anisotropy shows on each shell with a strength of its own, which the patterns give. Planar b-tensors reverse it.
  const strengths = new Float64Array(scheme.length);
  let start = 0;
  for (const group of groups) {
    const parts = patterns.map((pattern) => pattern.subarray(start, start + group.length));
    const power = parts.reduce((sum, part) => sum + innerProduct(part, part), 0);
    for (const index of group)
      strengths[index] = Math.sign(scheme.bDelta[index]) * Math.sqrt(power / group.length);
    start += group.length;
  }
  const harmonics = harmonicMatrix(
    Array.from(scheme.bValues, (_, i) => (strengths[i] === 0 ? [0, 0, 1] : scheme.direction(i))),
    2,
  );
  const basis = orthonormalBasis(
    [1, 2, 3, 4, 5].map((k) =>
      centred(
        harmonics.map((row, i) => row[k] * strengths[i]),
        groups,
      ),
    ),
    LEAST_LENGTH,
  );
  const projected = patterns.map((pattern) =>
    Float64Array.from(basis, (unit) => innerProduct(unit, pattern)),
  );

  const shared = sharedPower(patterns);
  return {
    contrast: foregroundQuantiles(lengths, [0.75])[0] / Math.sqrt(freedom),
    randomness: (patterns.length * (patterns.length - 1)) / shared / freedom,
    explained: sharedPower(projected) / shared,
  };
}
