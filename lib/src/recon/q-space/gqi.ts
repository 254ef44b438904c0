import { Dwi } from "../../acquisition/dwi.js";
import { bRange, type AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkInstance, checkNumber } from "../../core/checks.js";
import { formatShare } from "../../core/format.js";
import { withOrigin } from "../../core/origins.js";
import { optionSetting } from "../../core/wording.js";
import type { Rows } from "../../math/dense.js";
import { createSphere, Sphere } from "../../math/sphere.js";
import { dot, vectorAt } from "../../math/vector.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import type { ScanSample } from "../../fitting/doubts/scan-sample.js";
import { fitLinear, LinearOdfFit } from "./linear-odf.js";
import type { OdfFitOptions } from "../odf/odf-fit.js";
import { missedShare, MOST_MISSED } from "./q-space-doubts.js";
import { measurementsOf, requireDirections } from "../../fitting/scheme-needs.js";

export interface GqiOptions extends OdfFitOptions {
  /** Default: `createSphere(642)`. */
  sphere?: Sphere;
  /** σ, in diffusion distances of free water. Longer is sharper and noisier. Default: 1.25. */
  samplingLength?: number;
}

const USUAL_LENGTH = 1.25;
/** 6·D of free water, in mm²/s. */
const SIX_D = 0.01506;
/** Of the sinc at the highest b. Below it the ODF has next to nothing of degree 4, which crossings need. */
const LEAST_PHASE = 3;
/** The lengths that are tried for advice are the longest useful one, times powers of this. */
const SHORTENING = 0.85;
/** Of the sinc at the highest b. The usual length reaches it on the densest grids. */
const LONGEST_PHASE = 12;

function gqiMatrix(scheme: AcquisitionScheme, { axes }: Sphere, length: number): number[][] {
  const waves = Array.from(scheme.bValues, (b, i) => ({
    number: length * Math.sqrt(SIX_D * b),
    direction: vectorAt(scheme.directions, i),
  }));
  return axes.map((axis) =>
    waves.map(({ number, direction }) => {
      const phase = number * dot(direction, axis);
      return phase === 0 ? 1 : Math.sin(phase) / phase;
    }),
  );
}

/** Too long a length for the directions aliases into false peaks, and too short a one blurs all into one. */
function doubtsOfLength(sample: ScanSample, length: number, sphere: Sphere, matrix: Rows): Doubt[] {
  const missedAt = (tried: number): number =>
    missedShare(sample, sphere.axes, gqiMatrix(sample.scheme, sphere, tried));
  const phaseOfUnit = Math.sqrt(SIX_D * bRange(sample.scheme)[1]);
  const isShort = length * phaseOfUnit < LEAST_PHASE;
  const missed = isShort ? 0 : missedShare(sample, sphere.axes, matrix);
  if (!isShort && missed <= MOST_MISSED) return [];
  const found = isShort
    ? `A sampling length of ${length} is too short for these b-values to show crossing fibres.`
    : `On this scheme, a sampling length of ${length} gives ${formatShare(missed)} of simulated fibres a strong false peak.`;
  const longest = Math.min(LONGEST_PHASE / phaseOfUnit, isShort ? USUAL_LENGTH : length);
  for (let tried = longest; tried * phaseOfUnit >= LEAST_PHASE; tried *= SHORTENING) {
    const rounded = Number(tried.toPrecision(2));
    if (rounded * phaseOfUnit >= LEAST_PHASE && missedAt(rounded) === 0)
      return [`${found} Pass ${optionSetting("samplingLength", rounded)}.`];
  }
  return [
    `${found} No length does well on these directions, which CSD and RUMBA-SD can allow for.`,
  ];
}

/** The result of `fitGqi`. */
export class GqiFit extends LinearOdfFit {}

/**
 * Generalised q-sampling (Yeh et al. 2010), for any scheme: ψ(u) = Σ Sᵢ·sinc(σ·√(6D·bᵢ)·gᵢ·u).
 * Gives the ODFs, their 3 highest peaks, QA and GFA.
 */
export async function fitGqi(dwi: Dwi, options: GqiOptions = {}): Promise<GqiFit> {
  checkInstance("dwi", dwi, Dwi);
  const { scheme } = dwi;
  const { sphere = createSphere(642), samplingLength = USUAL_LENGTH } = options;
  checkInstance("sphere", sphere, Sphere);
  checkNumber("samplingLength", samplingLength, { above: 0 });
  requireDirections("GQI", scheme, measurementsOf(scheme, "weighted"));
  const matrix = gqiMatrix(scheme, sphere, samplingLength);
  const doubts = (sample: ScanSample): Doubt[] =>
    doubtsOfLength(sample, samplingLength, sphere, matrix);
  return withOrigin(
    new GqiFit(await fitLinear(dwi, { method: "GQI", sphere, matrix, doubts }, options)),
    dwi,
  );
}
