// What water can do, against which a scan's decay and a fit's values are held.
import type { Dwi } from "../../acquisition/dwi.js";
import type { Shell } from "../../acquisition/shells.js";
import { formatNumber, formatShare } from "../../core/format.js";
import { quantileOf } from "../../math/statistics.js";
import { POSSIBLE_FOR_WATER, SLOWEST_IN_VIVO } from "../../fitting/doubts/diffusivity-limits.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import { B0Sets, type RecordedNormalization } from "../fit/b0-sets.js";
import type { Parameter } from "../model/parameters.js";
import { nameOf, type ModelSpec } from "../model/spec.js";

/** The decay is measured on the shell nearest to this b-value, in s/mm², which is past perfusion and above the noise floor. */
const IDEAL_B = 1000;
/** Shells whose b-values differ by less than this share serve equally well. */
const SAME_B = 0.05;
/** Noise makes a diffusivity near 0 negative in up to half of the voxels. More than this share is no accident. */
const NEGATIVE_SHARE = 2 / 3;
/** Magnitudes have passed through a null if they fall below this share of both their first value and their last. */
const NULL_DEPTH = 0.7;

/** The median apparent diffusivity of the voxels, in mm²/s, from the b0s to one shell. It is NaN if the scheme has no shell that tells it. */
export function apparentDiffusivity(
  { scheme, data, voxelCount }: Dwi,
  voxels: Uint32Array,
): number {
  const meanOf = (frames: readonly number[], voxel: number): number =>
    frames.reduce((sum, frame) => sum + data[voxel + frame * voxelCount], 0) / frames.length;
  const { setOf } = new B0Sets(scheme, {});
  const pairs = scheme.shells.flatMap((shell) => {
    const set = setOf[shell.indices[0]];
    const b0 = scheme.shells.find(({ isB0, indices }) => isB0 && setOf[indices[0]] === set);
    const distance = Math.abs(Math.log(shell.bValue / IDEAL_B));
    return b0 && !shell.isB0 ? [{ shell, b0, distance }] : [];
  });
  if (pairs.length === 0) return NaN;
  // An inversion may leave some of the shells at this b-value nothing but noise, so the brightest is taken.
  const nearest = Math.min(...pairs.map(({ distance }) => distance));
  const levelOf = ({ indices }: Shell): number =>
    voxels.reduce((sum, voxel) => sum + (Math.abs(meanOf(indices, voxel)) || 0), 0);
  const [{ shell, b0 }] = pairs
    .filter(({ distance }) => distance <= nearest + SAME_B)
    .map((pair) => ({ ...pair, level: levelOf(pair.b0) }))
    .sort((a, b) => b.level - a.level || a.distance - b.distance);
  const decays = Float64Array.from(voxels, (voxel) =>
    Math.log(meanOf(b0.indices, voxel) / meanOf(shell.indices, voxel)),
  );
  return quantileOf(decays, 0.5) / (shell.bValue - b0.bValue);
}

function isPossible(diffusivity: number): boolean {
  return !(diffusivity < POSSIBLE_FOR_WATER.slowest || diffusivity > POSSIBLE_FOR_WATER.fastest);
}

/** What an apparent diffusivity says of the scan, if it is not that of living tissue. */
export function causeInSignal(diffusivity: number): string | undefined {
  const rate = `${formatNumber(diffusivity, 2)} mm²/s`;
  if (diffusivity < 0)
    return "The signal rises with b. The b-values may not belong to these volumes, or the shells may differ in gain.";
  if (diffusivity < POSSIBLE_FOR_WATER.slowest)
    return `The signal hardly decays, at ${rate}. The b-values may be too large, or in another unit than s/mm².`;
  if (diffusivity < SLOWEST_IN_VIVO)
    return `The signal decays slowly, at ${rate}, as in fixed (ex vivo) or cold tissue.`;
  if (diffusivity > POSSIBLE_FOR_WATER.fastest)
    return `The signal decays at ${rate}, faster than free water can. The b-values may be too small, or the shells may differ in gain.`;
  return undefined;
}

/** The doubts about a fit whose bounds were wide enough to follow the data out of physics. */
export function outsidePhysics(
  spec: ModelSpec,
  values: [Parameter, ArrayLike<number>][],
  voxels: Uint32Array,
  diffusivity: number,
): Doubt[] {
  const findings = values.flatMap(([{ path, range }, data]) => {
    if (range?.unit !== "mm²/s") return [];
    const share = voxels.filter((voxel) => data[voxel] < 0).length / voxels.length;
    return share > NEGATIVE_SHARE
      ? [
          `${nameOf(spec, path)} is negative in ${formatShare(share)} of the voxels, which no diffusivity can be.`,
        ]
      : [];
  });
  const cause = isPossible(diffusivity) ? undefined : causeInSignal(diffusivity);
  if (cause) {
    const finding = findings.length > 0 ? findings.join(" ") : "Its values lie outside physics.";
    return [`${finding} ${cause}`];
  }
  return findings.length > 0 ? [`${findings.join(" ")} Check the model's signs and bounds.`] : [];
}

/** The mean b0 of the voxels at each value of a column, in rising order, with the other settings at their first. */
function recoveryCurve(
  { scheme, data, voxelCount }: Dwi,
  voxels: Uint32Array,
  name: string,
): number[] {
  const { setOf } = new B0Sets(scheme, { sharesS0Over: JSON.stringify([name]) });
  return scheme.shells
    .filter(({ isB0, indices }) => isB0 && setOf[indices[0]] === 0)
    .sort((a, b) => a.columns[name] - b.columns[name])
    .map(({ indices: [frame] }) => {
      const sum = voxels.reduce(
        (total, voxel) => total + (data[voxel + frame * voxelCount] || 0),
        0,
      );
      return sum / voxels.length;
    });
}

/** The doubt about a model that changes sign, as inversion recovery does, on a scan of magnitudes, which bounce back from 0. */
export function doubtsOfSign(
  dwi: Dwi,
  voxels: Uint32Array,
  settings: RecordedNormalization,
): Doubt[] {
  if (!settings.hasSignedB0s) return [];
  const bouncing = Object.keys(dwi.scheme.columns).find((name) => {
    const curve = recoveryCurve(dwi, voxels, name);
    const least = Math.min(...curve);
    return least >= 0 && least < NULL_DEPTH * Math.min(curve[0], curve[curve.length - 1]);
  });
  if (bouncing === undefined) return [];
  return [
    `The model's signal changes sign, but the scan's b0s fall and rise again with ${bouncing}, as magnitudes do. ` +
      "Restore their signs, or have the attenuation return Math.abs of the signal.",
  ];
}
