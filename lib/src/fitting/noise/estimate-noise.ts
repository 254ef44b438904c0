// A scan's noise is two smooth maps: the floor that magnitudes have, and the scatter about the expected signal.
// They are equal in raw data. Denoising lowers the scatter alone, and real-valued data have no floor.
import type { Dwi } from "../../acquisition/dwi.js";
import { formatNumber } from "../../core/format.js";
import { optionName, optionSetting } from "../../core/wording.js";
import { quantileOf } from "../../math/statistics.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { Doubt } from "../doubts/doubts.js";
import type { Volume } from "../../space/volume.js";
import { gatherEvidence, type Evidence, type ResidualsIn } from "./evidence.js";
import { floorInAir, floorInFluid, highestFloor } from "./floor-evidence.js";
import { searchFloor, type TrialFit } from "./floor-search.js";
import { NOISE_FREE, type Field } from "./scatter.js";
import { mapOver } from "./smooth-field.js";

/**
 * - `raw`: magnitudes, whose floor and scatter come from one σ.
 * - `filtered`: magnitudes that were denoised, resampled or summed over coils, so that the floor exceeds the scatter.
 * - `real`: values with no floor.
 * - `unknown`: denoised values, whose floor could not be found.
 */
export type NoiseKind = "raw" | "filtered" | "real" | "unknown";

export interface Noise {
  kind: NoiseKind;
  /** The σ of each channel that would give the floor. */
  floor: Volume;
  scatter: Volume;
  /** The larger of floor and scatter, or the σ that the user gave. Denoising keeps the noise that looks like signal, so errors follow from this. */
  sigma: Volume;
  doubts: Doubt[];
}

export interface NoiseSources {
  /** The σ that the user gave. A map must lie on the scan's grid. */
  sigma?: number | Volume;
  residualsIn: ResidualsIn;
  /** It is present if the fit allows for the floor, and so depends on it. */
  trial?: TrialFit;
}

/** What is concluded about the floor. */
interface Verdict {
  kind: NoiseKind;
  floorAt: Field;
  doubts?: Doubt[];
}

/** A floor within this factor of the scatter agrees with it. */
const AGREEMENT = 1.4;
/** Fluid whose level is under this share of the scatter has no floor. */
const NO_LEVEL = 0.5;
/** A given sigma that is out by this factor is a mistake, such as one of units. */
const GROSS_ERROR = 2.5;

const NO_FLOOR: Verdict = { kind: "real", floorAt: () => 0 };

function medianOver(voxels: Uint32Array, valueAt: Field): number {
  return quantileOf(Float64Array.from(voxels, valueAt), 0.5);
}

export function askForSigma(): string {
  return `Pass ${optionName("sigma")} to the fit: the noise of the raw scan, such as the denoiser's noise map.`;
}

/** Motion, pulsation and a model's misfit add to the scatter but not to the floor, so the darkest voxels may lower it. */
function rawVerdict({ voxels, shells, scatterAt }: Evidence): Verdict {
  const share = Math.min(1, highestFloor(voxels, shells, scatterAt));
  return { kind: "raw", floorAt: share === 1 ? scatterAt : (voxel) => share * scatterAt(voxel) };
}

/** Infers the floor from trial fits, for a scan with neither fluid nor air. */
async function inferFloor(
  evidence: Evidence,
  scatter: number,
  trial?: TrialFit,
): Promise<Verdict | undefined> {
  const { voxels, shells, scatterAt, isSigned } = evidence;
  const range = {
    usual: isSigned ? 0 : scatter,
    lowest: AGREEMENT * scatter,
    highest: highestFloor(voxels, shells, () => 1),
  };
  const found = trial && (await searchFloor(trial, voxels, scatterAt, range));
  const isDenoised = await evidence.looksDenoised();
  if (found && (found.explainsMisfit || isDenoised)) {
    const { floor } = found;
    const doubt =
      `The samples scatter by ${formatNumber(scatter, 2)}, but the model fits best above a noise floor of ` +
      `σ = ${formatNumber(floor, 2)}, which was used. That is usual after denoising, but the scan has no ` +
      `fluid or air to confirm it. ${askForSigma()}`;
    return { kind: "filtered", floorAt: () => floor, doubts: [doubt] };
  }
  if (!isDenoised) return undefined;
  const doubt =
    "The scan looks denoised, and has no fluid or air to show its noise floor, so none was allowed for. " +
    `A floor passes for slow diffusion. ${askForSigma()}`;
  return { ...NO_FLOOR, kind: "unknown", doubts: trial ? [doubt] : [] };
}

/** Looks for the floor in fluid, then in air, and last by trial fits. */
async function findFloor(evidence: Evidence, trial?: TrialFit): Promise<Verdict> {
  const { voxels, scatterAt, isSigned, s0 } = evidence;
  const scatter = medianOver(voxels, scatterAt);
  const usual = isSigned ? NO_FLOOR : rawVerdict(evidence);
  if (!(scatter > NOISE_FREE * s0)) return usual;

  const scene = await evidence.scene();
  const fluid = floorInFluid(scene);
  if (fluid) {
    const ratio = medianOver(fluid.voxels, (voxel) => fluid.floorAt(voxel) / scatterAt(voxel));
    if (ratio > AGREEMENT) return { kind: "filtered", floorAt: fluid.floorAt };
    return ratio < NO_LEVEL ? usual : rawVerdict(evidence);
  }
  const air = floorInAir(scene) ?? 0;
  if (air > AGREEMENT * scatter) return { kind: "filtered", floorAt: () => air };
  if (air > scatter / AGREEMENT) return rawVerdict(evidence);
  return (await inferFloor(evidence, scatter, trial)) ?? usual;
}

/** Tells what kind of noise the user's sigma implies, and doubts one that the scan contradicts. */
async function judgeGiven(evidence: Evidence, sigmaAt: Field, trial?: TrialFit): Promise<Verdict> {
  const { voxels, shells, scatterAt, isSigned } = evidence;
  const sigma = medianOver(voxels, sigmaAt);
  const scatter = medianOver(voxels, scatterAt);
  const given = `${optionName("sigma")} is ${formatNumber(sigma, 2)}`;
  const ofUnits = "It must be the noise of the raw scan, in the scan's own units.";
  const ifReal = `If the scan is real-valued, pass ${optionSetting("likelihood", "gaussian")}.`;
  const doubts: Doubt[] = [];
  // Interpolation leaves negative samples in magnitudes too, but their fluid still has its floor.
  const fluid = isSigned ? floorInFluid(await evidence.scene()) : undefined;
  const hasFloor = fluid && medianOver(fluid.voxels, fluid.floorAt) > NO_LEVEL * sigma;
  if (!(sigma > AGREEMENT * scatter)) {
    if (scatter > GROSS_ERROR * sigma)
      doubts.push(`${given}, but the samples scatter by ${formatNumber(scatter, 2)}. ${ofUnits}`);
    return isSigned && !hasFloor
      ? { ...NO_FLOOR, doubts }
      : { kind: "raw", floorAt: sigmaAt, doubts };
  }

  if (fluid && !hasFloor) return NO_FLOOR;
  const highest = highestFloor(voxels, shells, () => 1);
  if (sigma > GROSS_ERROR * highest && scatter > 0)
    doubts.push(
      `${given}, but the darkest voxels allow a noise floor of at most σ = ${formatNumber(highest, 2)}. ${ofUnits} ${ifReal}`,
    );
  else if (isSigned && !fluid)
    doubts.push(
      `The scan was taken as denoised magnitudes, but it has negative samples. ${ifReal}`,
    );
  return { kind: "filtered", floorAt: sigmaAt, doubts: trial ? doubts : [] };
}

function fieldOf(sigma: number | Volume): Field {
  return typeof sigma === "number" ? () => sigma : (voxel) => sigma.data[voxel];
}

/** The maps cover `voxels`. Where nothing shows the noise, the scatter is NaN and the floor 0. */
export async function estimateNoise(
  dwi: Dwi,
  voxels: Uint32Array,
  { sigma, residualsIn, trial }: NoiseSources,
  options: ParallelOptions,
): Promise<Noise> {
  const evidence = await gatherEvidence(dwi, voxels, residualsIn, options);
  const sigmaAt = sigma === undefined ? undefined : fieldOf(sigma);
  const {
    kind,
    floorAt,
    doubts = [],
  } = await (sigmaAt ? judgeGiven(evidence, sigmaAt, trial) : findFloor(evidence, trial));
  const scatter = mapOver(dwi, voxels, "scatter", evidence.scatterAt);
  const floor = mapOver(dwi, voxels, "floor", (voxel) => {
    const value = floorAt === evidence.scatterAt ? scatter.data[voxel] : floorAt(voxel);
    // A user's map that has no positive value here marks the voxel as invalid.
    if (sigmaAt && !(sigmaAt(voxel) > 0)) return NaN;
    return value || 0;
  });
  const largerAt: Field = (voxel) => Math.max(floor.data[voxel], scatter.data[voxel]);
  return {
    kind,
    floor,
    scatter,
    sigma: mapOver(dwi, voxels, "sigma", sigmaAt ?? largerAt),
    doubts,
  };
}
