// What RUMBA-SD gives, and the forward model that it deconvolves and predicts by.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { formatNumber } from "../../core/format.js";
import type { Prediction } from "../../fitting/fit.js";
import type { ForwardModel } from "../../fitting/forward-model.js";
import { linearModel, s0For } from "../../fitting/linear-signal.js";
import type { MethodRecord } from "../../fitting/method-fit.js";
import type { Sphere } from "../../math/sphere.js";
import { dot } from "../../math/vector.js";
import type { OdfVolume } from "../../space/odf-volume.js";
import type { Volume } from "../../space/volume.js";
import { OdfFit } from "../odf/odf-fit.js";
import type { Diffusivities } from "./rumba-doubts.js";
import type { RumbaOptions } from "./rumba-options.js";

/** The shares of a voxel's signal at b = 0 that RUMBA-SD gives to each tissue. */
export interface TissueFractions {
  whiteMatter: Volume;
  greyMatter: Volume;
  csf: Volume;
}

export interface RumbaDetails {
  /** A map of the least noise level is the record's `sigma` instead. */
  sigma?: number;
  snrMean: number;
  snrStd: number;
}

/** This floor keeps products with small fractions clear of the slow subnormal numbers. */
const LEAST_ATTENUATION = 1e-12;

/** The attenuations, with a row for each measurement. The columns are a fibre along each axis, CSF and grey matter. */
export function rumbaKernel(
  scheme: AcquisitionScheme,
  { axes }: Sphere,
  assumed: Diffusivities,
): number[][] {
  const { axialDiffusivity: axial, radialDiffusivity: radial } = assumed;
  return Array.from(scheme.bValues, (bValue, i) => {
    // The b0s define S₀, whatever slight weighting they have.
    const b = scheme.b0Mask[i] ? 0 : bValue;
    const g = scheme.direction(i);
    const diffusivities = [
      ...axes.map((axis) => radial + (axial - radial) * dot(g, axis) ** 2),
      assumed.csfDiffusivity,
      assumed.greyMatterDiffusivity,
    ];
    return diffusivities.map((each) => Math.max(LEAST_ATTENUATION, Math.exp(-b * each)));
  });
}

/** The result of `fitRumba`. The lengths of a voxel's peaks sum to its white-matter fraction. */
export class RumbaFit extends OdfFit {
  /** The shares of the three tissues, which sum to 1. */
  readonly fractions: TissueFractions;
  /** The fitted signal at b = 0. */
  readonly s0: Volume;
  /** The variance σ² of the noise, in the signal divided by S₀. */
  readonly noiseVariance: Volume;
  /** The signal-to-noise ratio 1/σ, held between 8 and 80. */
  readonly snr: Volume;
  /** The mean of `snr` over the fitted voxels. */
  readonly snrMean: number;
  /** The sample standard deviation of `snr` over the fitted voxels. */
  readonly snrStd: number;
  /** The noise model that was used. */
  readonly likelihood: "rician" | "gaussian";
  /** The noise level that no voxel's estimate went below, whether given or found in the background. Otherwise it is 0. */
  readonly sigma: number | Volume;

  /** @internal */
  constructor(record: MethodRecord<RumbaDetails>) {
    super(record, { s0: record.maps.s0 });
    const { maps, details, settings } = record;
    this.fractions = { whiteMatter: this.maps.fwm, greyMatter: this.maps.fgm, csf: this.maps.fcsf };
    this.s0 = this.mapNamed("s0");
    this.noiseVariance = this.maps.var;
    this.snr = this.maps.snr;
    this.snrMean = details.snrMean ?? NaN;
    this.snrStd = details.snrStd ?? NaN;
    this.likelihood = settings.likelihood as typeof this.likelihood;
    this.sigma = details.sigma ?? maps.sigma;
  }

  /** The volume fraction of fibres along each axis of the sphere. */
  get odf(): OdfVolume {
    return this.maps.fodf as OdfVolume;
  }

  override toString(): string {
    const snr = `SNR: ${formatNumber(this.snrMean, 3)} ± ${formatNumber(this.snrStd, 2)}`;
    return [super.toString(), snr, ...this.notes({})].join("\n");
  }

  /** @internal */
  override get mainMaps(): Volume[] {
    return [...(Object.values(this.fractions) as Volume[]), this.gfa, this.maps.peak1];
  }

  /** @internal */
  override get texts(): Record<string, unknown> {
    return { snr_mean: this.snrMean, snr_std: this.snrStd };
  }

  /**
   * Says what was taken for the noise, unless that is the noise of a raw magnitude image.
   * @internal
   */
  override notes(given: RumbaOptions): string[] {
    if (given.likelihood !== undefined || given.sigma !== undefined) return [];
    if (this.likelihood === "gaussian") return ["Noise: Gaussian, as in a real-valued scan"];
    if (typeof this.sigma !== "number" || this.sigma === 0) return [];
    return [`Noise: a floor of sigma = ${formatNumber(this.sigma, 3)}, as in a denoised scan`];
  }

  /**
   * The signal without noise, and so without the floor of magnitude images.
   * @internal
   */
  protected override forwardModel(scheme: AcquisitionScheme, s0: Prediction["s0"]): ForwardModel {
    scheme.requireDirections(this.title);
    const kernel = rumbaKernel(scheme, this.odf.sphere!, this.settings as Diffusivities);
    const fractions = [this.odf, this.fractions.csf, this.fractions.greyMatter];
    return linearModel(kernel, fractions, s0For(s0, this.s0));
  }
}
