// Responses from the scan itself. The fibre's follows Tournier et al. 2013; the isotropic tissues are
// told by their decay, after Dhollander et al. 2016.
import { Dwi } from "../../acquisition/dwi.js";
import { requireLinear } from "../../acquisition/linear-encoding.js";
import type { Shell } from "../../acquisition/shells.js";
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { toShared } from "../../core/memory.js";
import { settle } from "../../core/options/settle.js";
import { startTask, warn } from "../../core/task.js";
import { advice } from "../../core/wording.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import { sampleScan } from "../../fitting/doubts/scan-sample.js";
import { doubtsOfSignal } from "../../fitting/doubts/signal-doubts.js";
import type { Settings } from "../../fitting/method.js";
import { multiply, pseudoInverse } from "../../math/dense.js";
import { checkOrder, zonalHarmonics } from "../../math/harmonics.js";
import { medianOf, modeOf, otsuSplit } from "../../math/statistics.js";
import { dot, normalize, vec3, type Vec3 } from "../../math/vector.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { spatialShape } from "../../space/grid.js";
import { voxelsToFit } from "../../space/mask.js";
import { Volume } from "../../space/volume.js";
import { searchSphere } from "../odf/find-peaks.js";
import { posePeaks } from "../odf/peak-problem.js";
import { fitDti } from "../tensor/dti.js";
import { ESTIMATE_RESPONSES_OPTIONS, type EstimateResponsesOptions } from "./csd-options.js";
import { chooseShells } from "./csd-shells.js";
import { deconvolve, poseDeconvolution } from "./deconvolve.js";
import { doubtsOfIsotropy } from "./response-doubts.js";
import { surveyVoxels, type VoxelSurvey } from "./response-survey.js";
import {
  tensorResponse,
  zonalCoefficients,
  type Responses,
  type TissueResponse,
} from "./response.js";

/** The responses of a scan, and where they come from. */
export interface EstimatedResponses extends Responses {
  /** The voxels that each response comes from: 1 for white matter, 2 for grey matter, 3 for CSF. */
  voxels: Volume;
}

/** The most aligned voxels, among which single fibres are sought. */
const FIBRE_CANDIDATES = 2000;
/** A voxel that decays more than this multiple of the median voxel's decay holds CSF. */
const FIBRE_DECAY = 1.1;
/** A single fibre's misfit may be this multiple of the median voxel's, which is noise. */
const FIBRE_MISFIT = 2;
/** The higher harmonics of a sharp fibre account for a misfit of this share of its alignment. */
const SHARP_MISFIT = 0.35;
/** Few voxels hold one tight bundle. Any more are dispersed or crossed, and blunt the response. */
const FIBRE_SHARE = 0.0025;
/** Fewer voxels would leave noise in the response. */
const LEAST_FIBRE_VOXELS = 20;
/** More voxels would not lower the noise enough to matter. */
const MOST_FIBRE_VOXELS = 300;
const MAX_ROUNDS = 6;
/** The highest condition number of a response's normal equations. Beyond it, the fibres meet the gradients at too few angles for the order. */
const MOST_CONDITION = 100;
/** This share of the voxels, the least anisotropic, is grey matter or CSF. */
const ISOTROPIC_SHARE = 0.4;
/** The share of the voxels that is taken as pure grey matter. */
const GREY_SHARE = 0.02;
/** The share of the voxels that is taken as pure CSF. */
const CSF_SHARE = 0.005;
/** The most that grey matter has of the single fibres' anisotropy. Crossing fibres have more. */
const GREY_ANISOTROPY = 0.35;
/** The diffusivities that stand in for an absent tissue, in mm²/s at body temperature. */
const MODELLED = { greyMatter: 0.8e-3, csf: 3e-3 };
const LABELS = { whiteMatter: 1, greyMatter: 2, csf: 3 };

/** The `count` items that score highest, and at least one. */
function best(items: Uint32Array, count: number, score: (item: number) => number): Uint32Array {
  const scores = Float64Array.from(items, score);
  const wanted = Math.min(items.length, Math.max(1, Math.round(count)));
  const least = scores.toSorted()[items.length - wanted];
  // Of those that tie for the last places, the first are taken.
  let ties = wanted - scores.filter((value) => value > least).length;
  return items.filter((_, i) => scores[i] > least || (scores[i] === least && ties-- > 0));
}

function fibreCount({ voxels }: VoxelSurvey): number {
  const least = Math.min(LEAST_FIBRE_VOXELS, voxels.length / 10);
  return Math.min(MOST_FIBRE_VOXELS, Math.max(least, FIBRE_SHARE * voxels.length));
}

/** The least-squares zonal harmonics of these voxels' samples, each about its own axis. */
function fitZonal(
  dwi: Dwi,
  voxels: Uint32Array,
  axes: Vec3[],
  shell: Shell,
  order: number,
): number[] {
  const { data, voxelCount, scheme } = dwi;
  const fitted = shell.isB0 ? 0 : order;
  const normal = zonalHarmonics(fitted, 0).map((_, __, all) => all.map(() => 0));
  const moments = normal.map(() => [0]);
  for (const frame of shell.indices) {
    const direction = scheme.direction(frame);
    voxels.forEach((voxel, i) => {
      const harmonics = zonalHarmonics(fitted, fitted > 0 ? dot(direction, axes[i]) : 0);
      harmonics.forEach((harmonic, j) => {
        moments[j][0] += harmonic * data[voxel + frame * voxelCount];
        harmonics.forEach((other, k) => (normal[j][k] += harmonic * other));
      });
    });
  }
  const leading = (count: number): number[][] =>
    normal.slice(0, count).map((row) => row.slice(0, count));
  let terms = normal.length;
  while (terms > 2 && !(pseudoInverse(leading(terms)).condition < MOST_CONDITION)) terms--;
  const solution = multiply(pseudoInverse(leading(terms)).inverse, moments.slice(0, terms)).flat();
  return Array.from({ length: order / 2 + 1 }, (_, k) => solution[k] ?? 0);
}

function responseOf(dwi: Dwi, voxels: Uint32Array, axes: Vec3[], order: number): TissueResponse {
  const { shells } = dwi.scheme;
  return {
    bValues: shells.map(({ bValue }) => bValue),
    coefficients: shells.map((shell) => {
      const [mean, ...others] = fitZonal(dwi, voxels, axes, shell, order);
      // Where a tissue's signal is gone, the noise of real-valued data can leave a negative mean.
      return [Math.max(0, mean), ...others];
    }),
  };
}

/** Leaves out the voxels whose anisotropy comes from motion or eddy currents, at an edge that shifts between volumes. */
function unspoiledVoxels({ voxels, decay, misfit, alignment }: VoxelSurvey): Uint32Array {
  const fastest = FIBRE_DECAY * Math.abs(medianOf(Float32Array.from(voxels, decay)));
  const roughest = FIBRE_MISFIT * medianOf(Float32Array.from(voxels, misfit));
  const kept = voxels.filter(
    (voxel) =>
      decay(voxel) <= fastest &&
      misfit(voxel) <= Math.max(roughest, SHARP_MISFIT * alignment(voxel)),
  );
  return kept.length > 0 ? kept : voxels;
}

/** Deconvolves with the response so far, and takes the next from the voxels with one large peak alone. */
async function findSingleFibres(
  dwi: Dwi,
  survey: VoxelSurvey,
  shell: Shell,
  options: ParallelOptions,
): Promise<[voxels: Uint32Array, axes: Vec3[]]> {
  const candidates = best(unspoiledVoxels(survey), FIBRE_CANDIDATES, survey.alignment);
  // In a row of their own, their maps take little memory. All are made equally bright, or those
  // nearest to the coils would have the largest peaks.
  const row = Volume.zeros({ shape: [candidates.length, 1, 1, dwi.frameCount] }).map((_, at) => {
    const voxel = candidates[at % candidates.length];
    const frame = Math.floor(at / candidates.length);
    return dwi.data[voxel + frame * dwi.voxelCount] / survey.brightness(voxel);
  });
  const picked = new Dwi(row, dwi.scheme);
  const all = toShared(candidates.map((_, i) => i));
  const peaks = posePeaks(searchSphere(8), "amplitude", { maxPeaks: 2 });
  const sharp = zonalCoefficients((cosine) => Math.exp(-3 * cosine ** 2), 8);
  const [mean] = fitZonal(picked, all, [], shell, 0);
  let coefficients = sharp.map((coefficient) => (coefficient * mean) / sharp[0]);
  let chosen: Uint32Array = new Uint32Array(0);
  const label = "Estimating the response";
  const task = startTask(label, MAX_ROUNDS, options);
  for (let round = 1; ; round++) {
    const problem = poseDeconvolution(
      dwi.scheme,
      [shell],
      { whiteMatter: { coefficients: [coefficients] } },
      8,
    );
    const maps = await deconvolve(picked, all, problem, peaks, {
      ...options,
      label,
      onProgress() {},
    });
    const peak = ({ data }: Volume, i: number): Vec3 => vec3((k) => data[i + k * all.length]);
    const before = new Set(chosen);
    chosen = best(all, fibreCount(survey), (i) => {
      const [first, second] = [maps.peak1, maps.peak2].map((map) => Math.hypot(...peak(map, i)));
      return first > 0 ? Math.sqrt(first) * (1 - second / first) ** 2 : 0;
    });
    const axes = Array.from(chosen, (i) => normalize(peak(maps.peak1, i)));
    const changed = chosen.filter((i) => !before.has(i)).length;
    const isLast = round === MAX_ROUNDS || changed <= 0.05 * chosen.length;
    task.report(isLast ? MAX_ROUNDS : round);
    if (isLast) return [chosen.map((i) => candidates[i]), axes];
    coefficients = fitZonal(picked, chosen, axes, shell, 8);
  }
}

async function findHighestFa(
  dwi: Dwi,
  survey: VoxelSurvey,
  _shell: Shell,
  options: ParallelOptions,
): Promise<[voxels: Uint32Array, axes: Vec3[]]> {
  const { voxels } = survey;
  const mask = Volume.zeros({ shape: spatialShape(dwi), affine: dwi.affine });
  for (const voxel of voxels) mask.data[voxel] = 1;
  const { threads, signal, onProgress } = options;
  const { fa, eigvec1 } = (await fitDti(dwi, { mask, threads, signal, onProgress, onWarning() {} }))
    .maps;
  const chosen = best(voxels, fibreCount(survey), (voxel) => fa.data[voxel]);
  return [
    chosen,
    Array.from(chosen, (voxel) => vec3((k) => eigvec1.data[voxel + k * dwi.voxelCount])),
  ];
}

/** The voxels of each isotropic tissue, or none where the scan shows no such tissue. */
function findIsotropic(
  survey: VoxelSurvey,
  fibres: Uint32Array,
): Partial<Record<keyof typeof MODELLED, Uint32Array>> {
  const { voxels, anisotropy, decay } = survey;
  const meanOf = (some: Uint32Array, measure: (voxel: number) => number): number =>
    some.reduce((sum, voxel) => sum + measure(voxel), 0) / some.length;
  const round = best(voxels, ISOTROPIC_SHARE * voxels.length, (voxel) => -anisotropy(voxel));
  const csf = best(round, CSF_SHARE * voxels.length, decay);
  const hasCsf = meanOf(csf, decay) > 1.5 * meanOf(fibres, decay);
  const limit = hasCsf ? otsuSplit(Float64Array.from(round, decay)).threshold : Infinity;
  const roughest = GREY_ANISOTROPY * meanOf(fibres, anisotropy);
  const solid = round.filter((voxel) => decay(voxel) < limit && anisotropy(voxel) < roughest);
  // Mixtures spread out, while the pure tissue piles up at the mode.
  const mode = modeOf(Float64Array.from(solid, decay));
  const grey = best(solid, GREY_SHARE * voxels.length, (voxel) => -Math.abs(decay(voxel) - mode));
  return { greyMatter: grey.length > 0 ? grey : undefined, csf: hasCsf ? csf : undefined };
}

/**
 * Estimates the responses that `fitCsd` needs, on every shell. A group's scans should share their mean
 * responses, so that FOD amplitudes compare.
 *
 * @example
 * ```ts
 * const responses = await ax.estimateResponses(dwi, { mask, tissues: 1 });
 * await ax.writeResponse(responses.whiteMatter, "wm.txt");
 * ```
 */
export async function estimateResponses(
  dwi: Dwi,
  options: EstimateResponsesOptions = {},
): Promise<EstimatedResponses> {
  checkInstance("dwi", dwi, Dwi);
  requireLinear("estimateResponses", dwi.scheme);
  const settings = settle("estimateResponses", ESTIMATE_RESPONSES_OPTIONS, options);
  const { responses, doubts } = await estimateWithDoubts(dwi, settings);
  const { mask } = settings;
  const sample = sampleScan(dwi, voxelsToFit(dwi, mask), mask !== undefined);
  const ofSignal = doubtsOfSignal(sample, true);
  const all = ofSignal.length > 0 ? ofSignal : [...doubtsOfIsotropy(sample), ...doubts];
  if (all.length > 0) warn(`The responses are in doubt. ${all.join(" ")}`, options);
  return responses;
}

/** `estimateResponses` for a fit, which gives the doubts in a warning of its own. */
export async function estimateWithDoubts(
  dwi: Dwi,
  options: Settings<typeof ESTIMATE_RESPONSES_OPTIONS>,
): Promise<{ responses: EstimatedResponses; doubts: Doubt[] }> {
  const { scheme, affine } = dwi;
  const order = checkOrder(options.order);
  const isByFa = options.fibresBy === "fa";
  const { tissues, shells } = chooseShells(scheme, options);
  // The shell with the most angular contrast to offer.
  const worth = ({ indices, bValue }: Shell): number => indices.length * Math.sqrt(bValue);
  const shell = shells.reduce((a, b) => (worth(b) >= worth(a) ? b : a));
  const survey = await surveyVoxels(dwi, shell, options);
  if (!survey.voxels.some((voxel) => survey.alignment(voxel) > 0)) {
    throw new InputError(
      "no-response",
      `${dwi.name || "The scan"} has no anisotropic voxel in the mask to take a response from. Give ${advice({ cell: "responses", command: "--response" })}.`,
    );
  }
  const [fibres, axes] = await (isByFa ? findHighestFa : findSingleFibres)(
    dwi,
    survey,
    shell,
    options,
  );
  const labels = { 1: "single fibres", 2: "grey matter", 3: "CSF" };
  const voxels = Volume.zeros({
    shape: spatialShape(dwi),
    affine,
    name: "response voxels",
    kind: "labels",
    dataType: "uint8",
    labels,
  });
  for (const voxel of fibres) voxels.data[voxel] = LABELS.whiteMatter;
  const responses: EstimatedResponses = {
    whiteMatter: responseOf(dwi, fibres, axes, order),
    voxels,
  };

  const doubts: Doubt[] = [];
  const isotropic = tissues > 1 ? findIsotropic(survey, fibres) : {};
  for (const tissue of (["csf", "greyMatter"] as const).slice(0, tissues - 1)) {
    const found = isotropic[tissue];
    for (const voxel of found ?? []) voxels.data[voxel] = LABELS[tissue];
    const s0 = responses.whiteMatter.coefficients[0][0] / Math.sqrt(4 * Math.PI);
    responses[tissue] = found
      ? responseOf(dwi, found, [], 0)
      : tensorResponse(scheme, { axialDiffusivity: MODELLED[tissue], s0 });
    if (found) continue;
    doubts.push(
      `The mask holds no ${labels[LABELS[tissue] as 2 | 3]}, so its response is modelled by a diffusivity of ${MODELLED[tissue]} mm²/s.`,
    );
  }
  return { responses, doubts };
}
