import { Dwi } from "../../acquisition/dwi.js";
import { bRange, type AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkDiffusivity, checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber } from "../../core/format.js";
import { withOrigin } from "../../core/origins.js";
import { optionName } from "../../core/wording.js";
import { createSphere, Sphere } from "../../math/sphere.js";
import { dot } from "../../math/vector.js";
import { runJob } from "../../parallel/run-job.js";
import { voxelsToFit } from "../../space/mask.js";
import { OdfVolume } from "../../space/odf-volume.js";
import type { Volume } from "../../space/volume.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import { atOneEchoTime } from "../../fitting/echo-times.js";
import { warnOfIdleOptions } from "../../fitting/idle-options.js";
import {
  AXES_FOR_CROSSINGS,
  DECAY_FOR_CROSSINGS,
  doubtsOfWeighting,
  doubtsOfWholeScheme,
} from "../../fitting/doubts/protocol-doubts.js";
import { sampleScan } from "../../fitting/doubts/scan-sample.js";
import { conclude, OdfFit, type OdfFitOptions, type OdfRecord } from "../odf/odf-fit.js";
import { posePeaks } from "../odf/peak-problem.js";
import { doubtsOfDiffusivities, LIVING_DIFFUSIVITIES, type Diffusivities } from "./rumba-doubts.js";
import { iterationJob, type RumbaState } from "./rumba-iteration.js";
import { chooseNoise, type RumbaNoise, type RumbaNoiseOptions } from "./rumba-noise.js";
import { flagMisfits, mapsOfState, startState } from "./rumba-state.js";
import { measurementsOf, requireB0, requireDirections } from "../../fitting/scheme-needs.js";

export interface RumbaOptions extends OdfFitOptions, RumbaNoiseOptions {
  /** Default: `createSphere(724)`. */
  sphere?: Sphere;
  /** Default: 600. */
  iterations?: number;
  /** Along a fibre, in mm²/s. Default: 1.7e-3. */
  axialDiffusivity?: number;
  /** Across a fibre, in mm²/s. Default: 0.2e-3. */
  radialDiffusivity?: number;
  /** In mm²/s. Default: 3e-3. */
  csfDiffusivity?: number;
  /** In mm²/s. Default: 0.8e-3. */
  greyMatterDiffusivity?: number;
  /** Of parallel imaging. Above 1 noise varies in space, so each voxel's own sets its smoothing. Default: 1. */
  accelerationFactor?: number;
  /** Whether to regularise by total variation across voxels. Default: true. */
  totalVariation?: boolean;
  /** ε in √(|∇f|² + ε): differences under its root are smoothed gently. Default: 2⁻²³, as in Fibers.jl. DIPY's is 1e-14. */
  totalVariationEpsilon?: number;
}

/** Volume fractions of the signal at b = 0. */
interface TissueFractions {
  whiteMatter: Volume;
  greyMatter: Volume;
  csf: Volume;
}

/** The result of `fitRumba`. The lengths of a voxel's peaks sum to its white-matter fraction. */
export class RumbaFit extends OdfFit {
  /** They sum to 1. */
  readonly fractions: TissueFractions;
  /** σ², of the signal divided by S₀. */
  readonly noiseVariance: Volume;
  /** 1/σ, held between 8 and 80. */
  readonly snr: Volume;
  /** Over the fitted voxels. */
  readonly snrMean: number;
  /** The sample standard deviation over the fitted voxels. */
  readonly snrStd: number;
  /** The noise model that was used. */
  readonly likelihood: "rician" | "gaussian";
  /** The noise level that no voxel's estimate went below, whether given or found in the background. Otherwise 0. */
  readonly sigma: number | Volume;

  /** @internal */
  constructor(
    maps: Record<string, Volume>,
    record: OdfRecord,
    variance: Float32Array,
    noise: RumbaNoise,
  ) {
    super(maps, record);
    this.likelihood = noise.likelihood;
    this.sigma = noise.sigma;
    this.fractions = { whiteMatter: maps.fwm, greyMatter: maps.fgm, csf: maps.fcsf };
    this.noiseVariance = maps.var;
    this.snr = maps.snr;
    const snrs = Float64Array.from(variance, (value) => 1 / Math.sqrt(value));
    this.snrMean = snrs.reduce((sum, snr) => sum + snr, 0) / snrs.length;
    const squares = snrs.reduce((sum, snr) => sum + (snr - this.snrMean) ** 2, 0);
    this.snrStd = Math.sqrt(squares / Math.max(1, snrs.length - 1));
  }

  /** The volume fraction of fibres along each axis of the sphere. */
  get odf(): OdfVolume {
    return this.maps.fodf as OdfVolume;
  }

  /**
   * What was taken for the noise, unless that is the noise of a raw magnitude image.
   * @internal
   */
  get noiseNote(): string | undefined {
    if (this.likelihood === "gaussian") return "Noise: Gaussian, as in a real-valued scan";
    if (typeof this.sigma !== "number" || this.sigma === 0) return undefined;
    return `Noise: a floor of sigma = ${formatNumber(this.sigma, 3)}, as in a denoised scan`;
  }

  override toString(): string {
    const snr = `SNR: ${formatNumber(this.snrMean, 3)} ± ${formatNumber(this.snrStd, 2)}`;
    return [super.toString(), snr, this.noiseNote].filter(Boolean).join("\n");
  }
}

function diffusivitiesOf(options: RumbaOptions): Diffusivities {
  const checked = { ...LIVING_DIFFUSIVITIES };
  for (const name of Object.keys(checked) as (keyof Diffusivities)[])
    checked[name] = checkDiffusivity(name, options[name] ?? checked[name]);
  const { axialDiffusivity: axial, radialDiffusivity: radial } = checked;
  if (radial < axial) return checked;
  throw new InputError(
    "invalid-option",
    `${optionName("radialDiffusivity")} (${radial}) must be below ${optionName("axialDiffusivity")} (${axial}), or fibres have no direction.`,
  );
}

/** Rows: the averaged b0, then each weighted measurement. Columns: each axis, CSF, grey matter. */
function kernelOf(scheme: AcquisitionScheme, { axes }: Sphere, assumed: Diffusivities): number[][] {
  const { axialDiffusivity: axial, radialDiffusivity: radial } = assumed;
  const rows = measurementsOf(scheme, "weighted").map((i) => {
    const g = scheme.direction(i);
    const diffusivities = [
      ...axes.map((axis) => radial + (axial - radial) * dot(g, axis) ** 2),
      assumed.csfDiffusivity,
      assumed.greyMatterDiffusivity,
    ];
    // The floor keeps products with small fractions clear of the slow subnormal numbers.
    return diffusivities.map((diffusivity) =>
      Math.max(1e-12, Math.exp(-scheme.bValues[i] * diffusivity)),
    );
  });
  return [rows[0].map(() => 1), ...rows];
}

function smoothingOf(options: RumbaOptions): Pick<RumbaState, "smoothing" | "epsilon"> {
  const { accelerationFactor = 1, totalVariation = true } = options;
  checkNumber("accelerationFactor", accelerationFactor, { min: 1 });
  if (!totalVariation) {
    const idle = accelerationFactor > 1 ? (["accelerationFactor"] as const) : [];
    warnOfIdleOptions([...idle, "totalVariationEpsilon"], "without total variation", options);
  }
  return {
    smoothing: !totalVariation ? "none" : accelerationFactor > 1 ? "local" : "global",
    epsilon: checkNumber("totalVariationEpsilon", options.totalVariationEpsilon ?? 2 ** -23, {
      min: 1e-20,
      max: 1,
    }),
  };
}

/**
 * RUMBA-SD (Canales-Rodríguez et al. 2015): Richardson–Lucy deconvolution under Rician or noncentral χ
 * noise, with grey matter, CSF and total variation. Gives the fibre ODFs, up to 5 peaks, tissue
 * fractions and the noise.
 */
export async function fitRumba(dwi: Dwi, options: RumbaOptions = {}): Promise<RumbaFit> {
  checkInstance("dwi", dwi, Dwi);
  const method = "RUMBA-SD";
  const { scheme } = dwi;
  const { sphere = createSphere(724), iterations = 600 } = options;
  checkInstance("sphere", sphere, Sphere);
  checkNumber("iterations", iterations, { min: 1, max: 100_000, integer: true });
  requireB0(method, scheme);
  requireDirections(method, scheme, measurementsOf(scheme, "weighted"));
  const assumed = diffusivitiesOf(options);
  const kernel = kernelOf(scheme, sphere, assumed);
  const smoothing = smoothingOf(options);
  const peaks = posePeaks(sphere, "fraction", options, { maxPeaks: 5, peakThreshold: 0.1 });
  const voxels = voxelsToFit(dwi, options.mask);

  const scaled = await atOneEchoTime(dwi, voxels, options);
  const sample = sampleScan(scaled, voxels, options.mask !== undefined);
  const noise = chooseNoise(dwi, sample, options);
  const [state, status] = await startState(scaled, voxels, kernel, noise, smoothing, options);
  const blocks = state.starts.length - 1;
  const label = `Fitting ${method} in ${formatCount(voxels.length, "voxel")}`;
  const plan = {
    label,
    parameters: state,
    count: iterations * blocks,
    chunkSize: 1,
    chunksPerRound: blocks,
  };
  if (blocks > 0) await runJob(iterationJob, plan, options);
  const { fodf, ...others } = await mapsOfState(state, iterations, dwi, peaks, options);
  const maps = { ...others, status, fodf: new OdfVolume(fodf, { sphere }) };

  flagMisfits(state, status);
  const ofScheme = doubtsOfWholeScheme(scheme, AXES_FOR_CROSSINGS);
  const ofResult = (): Doubt[] => [
    ...doubtsOfDiffusivities(sample, assumed),
    ...doubtsOfWeighting(sample, bRange(scheme)[1], DECAY_FOR_CROSSINGS),
    ...noise.doubts,
  ];
  const evidence = { method, scheme, sample, ofScheme, ofResult };
  const record = conclude(evidence, maps, voxels, peaks, options);
  return withOrigin(new RumbaFit(maps, record, state.variance, noise), dwi);
}
