// The framework that fits a free FOD under compartments: its model, and the fit that it gives.
import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { withOrigin } from "../../core/origins.js";
import type { Vec3 } from "../../math/vector.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { FIND_PEAKS_OPTIONS, findPeaks } from "../../recon/odf/find-peaks.js";
import { OdfVolume } from "../../space/odf-volume.js";
import type { Peaks } from "../../space/peaks.js";
import type { Volume } from "../../space/volume.js";
import type { Parts, ScalarsOf } from "../compartments/compartment.js";
import type { FitRecord } from "../fit/fit-record.js";
import { convolveAt, convolveFods } from "../harmonics/convolve.js";
import type { HarmonicsFitOptions } from "../harmonics/harmonics-options.js";
import { runHarmonicsFit } from "../harmonics/run-harmonics.js";
import { ComposedModel, type ModelOptions, type Renamed } from "../model/composed-model.js";
import type { ParameterValues } from "../model/values.js";
import { derivedAnisotropy } from "../results/anisotropy.js";
import { ModelFit } from "../results/model-fit.js";
import { FOD_OPTIONS } from "../results/parametric-fod.js";
import { simulateVoxel, underFod, type Scaling } from "../results/simulate.js";
import type { KnownModel } from "../results/voxel-model.js";

/** A model for spherical deconvolution, whose compartments are the convolution kernel. All their parameters must be fixed, but for the outermost fractions. */
export class MultiCompartmentSphericalHarmonicsModel<
  P extends Parts = Parts,
  Scalar extends string = ScalarsOf<P>,
> extends ComposedModel<Scalar, never> {
  /** Takes one compartment, or several by name. Those with an axis share the FOD. */
  constructor(parts: P, options: ModelOptions = {}) {
    super("harmonics", parts, options);
  }

  /** Gives one voxel's attenuation under an FOD, which is harmonics in MRtrix3's basis, on any scale. */
  simulate(
    scheme: AcquisitionScheme,
    fod: ArrayLike<number>,
    values: ParameterValues<Scalar, never> = {},
  ): Float64Array {
    return simulateVoxel(underFod(this, fod), scheme, values);
  }

  /** Finds each voxel's FOD and any free fractions, on all cores. */
  async fit(dwi: Dwi, options: HarmonicsFitOptions = {}): Promise<HarmonicsFit<Scalar>> {
    return new HarmonicsFit(this, await runHarmonicsFit(this, dwi, options), dwi);
  }

  override withFractional<Name extends Scalar>(
    name: Name,
    source: Scalar,
  ): MultiCompartmentSphericalHarmonicsModel<Parts, Scalar | `${Name}Ratio`> {
    return super.withFractional(name, source) as never;
  }

  override withNames<const Names extends Record<string, Scalar>>(
    names: Names,
  ): MultiCompartmentSphericalHarmonicsModel<Parts, Renamed<Scalar, Names>> {
    return super.withNames(names) as never;
  }
}

export const FOD_PEAK_OPTIONS = {
  ...FIND_PEAKS_OPTIONS,
  maxPeaks: option.withDefault(FIND_PEAKS_OPTIONS.maxPeaks, 5),
  peakThreshold: option.withDefault(FIND_PEAKS_OPTIONS.peakThreshold, 0.5),
  minPeakSeparation: option.withDefault(FIND_PEAKS_OPTIONS.minPeakSeparation, 25),
};

/** The options of a `HarmonicsFit`'s `findPeaks`. Its defaults are dmipy's. */
export interface FodPeakOptions extends OptionsOf<typeof FOD_PEAK_OPTIONS>, ParallelOptions {}

export const HARMONICS_FOD_OPTIONS = {
  sphere: FOD_OPTIONS.sphere,
  order: option.integer({ help: FOD_OPTIONS.order.help, defaultText: "that of the fit" }),
};

/** The options of a `HarmonicsFit`'s `fod`. */
export interface HarmonicsFodOptions
  extends OptionsOf<typeof HARMONICS_FOD_OPTIONS>, ParallelOptions {}

/** The result of a `MultiCompartmentSphericalHarmonicsModel`'s `fit`. */
export class HarmonicsFit<Scalar extends string = string> extends ModelFit<Scalar, never> {
  /** The model that was fitted. */
  readonly model: MultiCompartmentSphericalHarmonicsModel<Parts, Scalar>;
  /** The FODs, as harmonics. Each integrates to the oriented part's fraction if that was fitted, and otherwise to 1. */
  readonly odf: OdfVolume;

  /** @internal */
  constructor(
    model: MultiCompartmentSphericalHarmonicsModel<Parts, Scalar>,
    record: FitRecord,
    dwi?: Dwi,
  ) {
    super(model, record, dwi);
    this.model = model;
    this.odf = withOrigin(new OdfVolume(record.maps.$fod, { basis: "mrtrix" }), this);
    this.addFurtherMaps({ fod: this.odf, anisotropy: derivedAnisotropy(this.odf, this.voxels) });
  }

  /** The FOD's anisotropy √(1 − c₀₀²/Σc²), which is 0 if it is the same in all directions. */
  get anisotropy(): Volume {
    return this.mapNamed("anisotropy");
  }

  /** Gives `odf` at another order, or on a sphere. */
  async fod(options: HarmonicsFodOptions = {}): Promise<OdfVolume> {
    const settings = settle("fod", HARMONICS_FOD_OPTIONS, options);
    if (settings.sphere) return this.odf.onSphere(settings.sphere, settings);
    return settings.order === undefined ? this.odf : this.odf.toHarmonics(settings);
  }

  /** Finds the maxima of each FOD. */
  async findPeaks(options: FodPeakOptions = {}): Promise<Peaks> {
    return findPeaks(this.odf, settle("findPeaks", FOD_PEAK_OPTIONS, options));
  }

  /** @internal */
  signalOn(
    scheme: AcquisitionScheme,
    known: KnownModel,
    scaling: Scaling,
    options: ParallelOptions,
  ): Promise<Dwi> {
    return convolveFods(this.recipe.spec, known, this.odf, scheme, scaling, options);
  }

  /** @internal */
  attenuationAt(voxel: Vec3, scheme: AcquisitionScheme): Float64Array {
    return convolveAt(
      this.recipe.spec,
      this.knownAt(voxel).plan,
      this.odf.series(...voxel),
      scheme,
    );
  }
}
