import type { Dwi } from "../../acquisition/dwi.js";
import { bRange, type AcquisitionScheme } from "../../acquisition/scheme.js";
import { formatShare } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { optionSetting } from "../../core/wording.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import type { ScanSample } from "../../fitting/doubts/scan-sample.js";
import type { MethodRecord } from "../../fitting/method-fit.js";
import { defineMethod } from "../../fitting/method.js";
import { measurementsOf, requireDirections } from "../../fitting/scheme-needs.js";
import type { Rows } from "../../math/dense.js";
import type { Sphere } from "../../math/sphere.js";
import { dot, vectorAt } from "../../math/vector.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { describePeaks } from "../odf/odf-fit.js";
import {
  fitLinear,
  LinearOdfFit,
  peaksJob,
  Q_SPACE_MAPS,
  Q_SPACE_OPTIONS,
  type LinearDetails,
} from "./linear-odf.js";
import { missedShare, MOST_MISSED } from "./q-space-doubts.js";

const USUAL_LENGTH = 1.25;

export const GQI_OPTIONS = {
  ...Q_SPACE_OPTIONS,
  samplingLength: option.number({
    help: "The sampling length σ, in diffusion distances of free water. A longer one gives sharper and noisier ODFs.",
    above: 0,
    default: USUAL_LENGTH,
  }),
};

/** The options of `fitGqi`. */
export interface GqiOptions extends OptionsOf<typeof GQI_OPTIONS>, ParallelOptions {}

/** Six times the diffusivity of free water, in mm²/s. */
const SIX_D = 0.01506;
/** The least phase of the sinc at the highest b. Below it the ODF has next to nothing of degree 4, which crossings need. */
const LEAST_PHASE = 3;
/** The lengths that are tried for advice are the longest useful one, times powers of this. */
const SHORTENING = 0.85;
/** The greatest useful phase of the sinc at the highest b. The usual length reaches it on the densest grids. */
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
export class GqiFit extends LinearOdfFit {
  /** @internal */
  constructor(record: MethodRecord<LinearDetails>) {
    const { scheme, details, settings } = record;
    super(record, () => gqiMatrix(scheme, details.sphere, Number(settings.samplingLength)));
  }
}

const GQI = defineMethod({
  name: "gqi",
  title: "GQI",
  summary: "Finds ODFs and their peaks by generalised q-sampling, on any scheme.",
  references: [
    {
      citation: "Yeh et al. 2010",
      title: "Generalized q-sampling imaging",
      source: "IEEE Transactions on Medical Imaging 29, 1626–1635",
    },
  ],
  needs: {
    directions: true,
    oneEchoTime: true,
    help: "It needs at least six directions, on shells or not, and works well with many more.",
  },
  options: GQI_OPTIONS,
  maps: Q_SPACE_MAPS,
  job: peaksJob.name,
  result: GqiFit,
  prepare(scheme, settings) {
    const { sphere, samplingLength } = settings;
    requireDirections("GQI", scheme, measurementsOf(scheme, "weighted"));
    const matrix = gqiMatrix(scheme, sphere, samplingLength);
    const doubts = (sample: ScanSample): Doubt[] =>
      doubtsOfLength(sample, samplingLength, sphere, matrix);
    return (scan) => fitLinear(scan, { title: "GQI", sphere, matrix, doubts }, settings);
  },
  describe: (settings) =>
    `Each voxel's orientation distribution was reconstructed by generalised q-sampling (Yeh et al. 2010). ${describePeaks(settings)}`,
});

/**
 * Reconstructs ODFs by generalised q-sampling (Yeh et al. 2010), on any scheme: ψ(u) = Σ Sᵢ·sinc(σ·√(6D·bᵢ)·gᵢ·u).
 * It also gives their peaks, QA and GFA.
 *
 * @example
 * ```ts
 * const fit = await ax.fitGqi(dwi, { mask, maxPeaks: 2 });
 * await ax.writeMaps({ gfa: fit.gfa, qa: fit.qa[0] }, "gqi");
 * ```
 */
export function fitGqi(dwi: Dwi, options: GqiOptions = {}): Promise<GqiFit> {
  return GQI.fit(dwi, options);
}
