// Whether the responses of a deconvolution suit the scan.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import { formatNumber, formatShare } from "../../core/format.js";
import { advice, optionSetting } from "../../core/wording.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import { AXES_FOR_CROSSINGS } from "../../fitting/doubts/protocol-doubts.js";
import { meanAt, type ScanSample } from "../../fitting/doubts/scan-sample.js";
import { tableAgreement } from "../../fitting/doubts/table-agreement.js";
import { pseudoInverse } from "../../math/dense.js";
import { harmonicCount, harmonicFitMatrix } from "../../math/harmonics.js";
import { foregroundQuantiles, medianOf } from "../../math/statistics.js";
import type { Volume } from "../../space/volume.js";
import type { Deconvolution } from "./deconvolve.js";
import { isotropicTissues } from "./forward-matrix.js";
import { rowsFor, type Responses } from "./response.js";

export interface Deconvolved {
  sample: ScanSample;
  shells: readonly Shell[];
  responses: Responses;
  deconvolution: Deconvolution;
  /** A frame for each column of the forward matrix. */
  solutions: Volume;
}

/** The highest condition number of the tissues' decays, each scaled to unit length. Shells at b = 0, 1000 and 2000 give about 40. */
const MOST_CONDITION = 400;
/** The shading of coils makes the fractions differ from 1 by less than this factor. */
const MOST_SCALE = 4;
/** Responses may miss the scan's mean on a shell by this share of it. Those that suit miss by a few per cent. */
const MOST_SHELL_MISFIT = 0.15;
/** A misfit under this share of the b0 may be the noise floor. */
const LEAST_SHELL_MISFIT = 0.02;
/** No voxel is sharper than one fibre, but noise and a response averaged over a group allow this factor. */
const MOST_SHARPNESS = 1.4;
/** Noise alone has a randomness of 1, and a brain 0.6 at most. */
const PURE_NOISE = 0.9;

function estimateInstead(): string {
  const how = advice({ cell: "leave out responses", command: "leave out the response files" });
  return `To estimate them from this scan, ${how}.`;
}

/** For each tissue, its mean signal on each shell. */
function meansOf(
  responses: Responses,
  shells: readonly Shell[],
  scheme: AcquisitionScheme,
): number[][] {
  return (["whiteMatter", ...isotropicTissues(responses)] as const).map((tissue) =>
    rowsFor("A response", responses[tissue]!, shells, scheme).map(([mean]) => mean),
  );
}

/** Tissues are told apart by how their mean signals decay from shell to shell. */
export function doubtsOfTissues({ responses, shells, sample }: Deconvolved): Doubt[] {
  const means = meansOf(responses, shells, sample.scheme);
  if (means.length === 1 || means.length > shells.length) return [];
  const { condition } = pseudoInverse(
    means.map((row) => row.map((mean) => mean / Math.hypot(...row))),
  );
  if (condition < MOST_CONDITION) return [];
  return [
    `The ${means.length} tissues decay too much alike at b = ${shells.map(({ bValue }) => Math.round(bValue)).join(", ")} to be told apart, ` +
      `so noise decides their fractions. To fit fewer, pass ${optionSetting("tissues", means.length - 1)}.`,
  ];
}

/** An estimated response is made of noise where no voxel has a direction. */
export function doubtsOfIsotropy(sample: ScanSample): Doubt[] {
  const agreement = tableAgreement(sample);
  if (!agreement || agreement.randomness < PURE_NOISE) return [];
  return [
    "The signal varies with direction no more than noise does, so the scan shows no fibres to take a response from.",
  ];
}

function doubtOfOrder({ responses, shells, sample }: Deconvolved): Doubt | undefined {
  if (!responses.csf || shells.length < 2) return undefined;
  const kept = meansOf(responses, shells, sample.scheme).map((row) => row.at(-1)! / row[0]);
  if (kept.at(-1)! <= Math.min(...kept)) return undefined;
  return "The CSF response decays more slowly than another tissue's, so the responses are probably in the wrong order.";
}

function doubtOfScale({ sample, solutions, deconvolution }: Deconvolved): Doubt | undefined {
  const { data, voxelCount, frameCount } = solutions;
  const totals = sample.voxels.map((voxel) => {
    let total = Math.sqrt(4 * Math.PI) * data[voxel];
    for (let frame = harmonicCount(deconvolution.order); frame < frameCount; frame++)
      total += data[voxel + frame * voxelCount];
    return total;
  });
  // With one tissue, only white matter comes near 1.
  const [total] = foregroundQuantiles(totals, [0.75]);
  if (total === 0 || (total > 1 / MOST_SCALE && total < MOST_SCALE)) return undefined;
  return (
    `The fractions of a voxel sum to about ${formatNumber(total, 2)}, not 1, so the responses have another scale than the scan, ` +
    `and thresholds on the FOD's amplitude will not hold. ${estimateInstead()}`
  );
}

function doubtOfDecay({
  sample,
  shells,
  solutions,
  deconvolution,
}: Deconvolved): Doubt | undefined {
  if (shells.length < 2) return undefined;
  const { used, forward } = deconvolution;
  for (const { indices, bValue } of shells.toReversed()) {
    const rows = indices.map((index) => forward[used.indexOf(index)]);
    const meanRow = rows[0].map((_, k) => rows.reduce((sum, row) => sum + row[k], 0) / rows.length);
    const measured = sample.signals.map((signal) => meanAt(signal, indices));
    const misfits = sample.voxels.map(
      (voxel, i) =>
        meanRow.reduce(
          (sum, entry, k) => sum + entry * solutions.data[voxel + k * solutions.voxelCount],
          0,
        ) - measured[i],
    );
    const misfit = medianOf(misfits);
    const b0 = medianOf(sample.signals.map((signal) => meanAt(signal, shells[0].indices)));
    const share = Math.abs(misfit / medianOf(measured));
    if (!(share > MOST_SHELL_MISFIT && Math.abs(misfit) > LEAST_SHELL_MISFIT * b0)) continue;
    return (
      `The fitted signal at b = ${Math.round(bValue)} is ${formatShare(share)} too ${misfit > 0 ? "high" : "low"}, ` +
      `so the responses are of another tissue, protocol or echo time. ${estimateInstead()}`
    );
  }
  return undefined;
}

/** Convolution with an FOD that is nowhere negative can only blunt a response. */
function doubtOfSharpness({ sample, shells, responses }: Deconvolved): Doubt | undefined {
  const { scheme, signals } = sample;
  const shell = shells.at(-1)!;
  if (shell.indices.length < AXES_FOR_CROSSINGS) return undefined;
  const [mean, second = 0] = rowsFor("A response", responses.whiteMatter, shells, scheme).at(-1)!;
  const matrix = harmonicFitMatrix(
    shell.indices.map((i) => scheme.direction(i)),
    2,
  );
  const voxels = signals.map((signal) => {
    const [level, ...others] = matrix.map((row) =>
      row.reduce((sum, entry, i) => sum + entry * signal[shell.indices[i]], 0),
    );
    return { level, sharpness: Math.hypot(...others) / level };
  });
  // In the darker half, noise makes up the sharpness.
  const middle = medianOf(voxels.map(({ level }) => level));
  const bright = voxels.filter(({ level }) => level >= middle).map(({ sharpness }) => sharpness);
  const [sharpness] = foregroundQuantiles(bright, [0.95]);
  if (!(sharpness > (MOST_SHARPNESS * Math.abs(second)) / mean)) return undefined;
  return (
    `At b = ${Math.round(shell.bValue)} the scan's own fibres are much sharper than the white-matter response ` +
    `(degree 2 over degree 0 is ${formatNumber(sharpness, 2)} against ${formatNumber(Math.abs(second) / mean, 2)}), ` +
    `so that may be of a lower b or another tissue. ${estimateInstead()}`
  );
}

/** Judges responses that the user gave. It gives at most one doubt, since one fault often sets off several checks. */
export function doubtsOfGivenResponses(fit: Deconvolved): Doubt[] {
  if (fit.sample.voxels.length === 0) return [];
  const doubt =
    doubtOfOrder(fit) ?? doubtOfDecay(fit) ?? doubtOfScale(fit) ?? doubtOfSharpness(fit);
  return doubt ? [doubt] : [];
}
