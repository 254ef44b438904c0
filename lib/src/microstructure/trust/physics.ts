// What water can do, against which a scan's decay and a fit's values are held.
import type { Dwi } from "../../acquisition/dwi.js";
import { formatNumber, formatShare } from "../../core/format.js";
import { quantileOf } from "../../math/statistics.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import type { Parameter } from "../model/parameters.js";
import { nameOf, type ModelSpec } from "../model/spec.js";

/** In mm²/s. Free water at body temperature has 3·10⁻³, and flow adds a little. */
const FASTEST = 4e-3;
/** In mm²/s. Living brain has about 0.7·10⁻³ at b = 1000, and still 0.45·10⁻³ at b = 3000. */
const SLOWEST_ALIVE = 0.4e-3;
/** In mm²/s. Even fixed white matter is several times faster. */
const SLOWEST = 1e-5;
/** In s/mm². The shell nearest to this is past perfusion, and above the noise floor. */
const TELLING_B = 1000;
/** Noise makes a diffusivity near 0 negative in up to half of the voxels. */
const NEGATIVE_SHARE = 2 / 3;

/** The median over the voxels, from the b0s to one shell. NaN if the scheme has no shell that tells it. */
export function apparentDiffusivity(
  { scheme, data, voxelCount }: Dwi,
  voxels: Uint32Array,
): number {
  const distance = (b: number): number => Math.abs(Math.log(b / TELLING_B));
  const [shell] = scheme.shells
    .filter(({ isB0 }) => !isB0)
    .sort((a, b) => distance(a.bValue) - distance(b.bValue));
  const b0 =
    shell && scheme.shells.find(({ isB0, echoTime }) => isB0 && echoTime === shell.echoTime);
  if (!b0) return NaN;
  const meanOf = (frames: readonly number[], voxel: number): number =>
    frames.reduce((sum, frame) => sum + data[voxel + frame * voxelCount], 0) / frames.length;
  const decays = Float64Array.from(voxels, (voxel) =>
    Math.log(meanOf(b0.indices, voxel) / meanOf(shell.indices, voxel)),
  );
  return quantileOf(decays, 0.5) / (shell.bValue - b0.bValue);
}

function isPossible(diffusivity: number): boolean {
  return !(diffusivity < SLOWEST || diffusivity > FASTEST);
}

/** What an apparent diffusivity says of the scan, if it is not that of living tissue. */
export function causeInSignal(diffusivity: number): string | undefined {
  const rate = `${formatNumber(diffusivity, 2)} mm²/s`;
  if (diffusivity < 0)
    return "The signal rises with b. The b-values may not belong to these volumes, or the shells may differ in gain.";
  if (diffusivity < SLOWEST)
    return `The signal hardly decays, at ${rate}. The b-values may be too large, or in another unit than s/mm².`;
  if (diffusivity < SLOWEST_ALIVE)
    return `The signal decays slowly, at ${rate}, as in fixed (ex vivo) or cold tissue.`;
  if (diffusivity > FASTEST)
    return `The signal decays at ${rate}, faster than free water can. The b-values may be too small, or the shells may differ in gain.`;
  return undefined;
}

/** For a fit whose bounds were wide enough to follow the data out of physics. */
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
  if (cause)
    return [
      [...(findings.length > 0 ? findings : ["Its values lie outside physics."]), cause].join(" "),
    ];
  return findings.length > 0 ? [`${findings.join(" ")} Check the model's signs and bounds.`] : [];
}
