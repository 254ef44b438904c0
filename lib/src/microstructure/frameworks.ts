// The three ways to fit compartments: to each measurement, to each shell's mean, and under a free FOD.
import type { Dwi } from "../acquisition/dwi.js";
import type { AcquisitionScheme } from "../acquisition/scheme.js";
import type { AxesOf, Parts, ScalarsOf } from "./compartments/compartment.js";
import type { ModelFitOptions } from "./fit/fit-options.js";
import { runFit } from "./fit/run-fit.js";
import type { HarmonicsFitOptions } from "./harmonics/harmonics-options.js";
import { runHarmonicsFit } from "./harmonics/run-harmonics.js";
import { ComposedModel, type ModelOptions } from "./model/composed-model.js";
import type { ParameterValues } from "./model/values.js";
import { HarmonicsFit } from "./results/harmonics-fit.js";
import { MultiCompartmentFit } from "./results/multi-compartment-fit.js";
import {
  simulateScan,
  simulateVoxel,
  underFod,
  type SimulateVolumeOptions,
} from "./results/simulate.js";
import { SphericalMeanFit } from "./results/spherical-mean-fit.js";

/** The class of each framework, for parameters of these names. */
export interface Models<Scalar extends string, Axis extends string> {
  signal: MultiCompartmentModel<Parts, Scalar, Axis>;
  sphericalMean: MultiCompartmentSphericalMeanModel<Parts, Scalar>;
  harmonics: MultiCompartmentSphericalHarmonicsModel<Parts, Scalar>;
}

/** E = Σ fraction·attenuation, fitted to every measurement. */
export class MultiCompartmentModel<
  P extends Parts = Parts,
  Scalar extends string = ScalarsOf<P>,
  Axis extends string = AxesOf<P>,
> extends ComposedModel<"signal", Scalar, Axis> {
  /** Takes one compartment, or several by name, such as `{ intra: stick(), free: ball() }`. */
  constructor(parts: P, options: ModelOptions = {}) {
    super("signal", parts, options);
  }

  /** One voxel's attenuation, given a value for each free parameter. */
  simulate(scheme: AcquisitionScheme, values: ParameterValues<Scalar, Axis> = {}): Float64Array {
    return simulateVoxel(this, scheme, values);
  }

  /** A scan without noise. At least one value must be a map, which gives the grid. */
  simulateVolume(
    scheme: AcquisitionScheme,
    values: ParameterValues<Scalar, Axis>,
    options: SimulateVolumeOptions = {},
  ): Promise<Dwi> {
    return simulateScan(this, scheme, values, options);
  }

  async fit(dwi: Dwi, options: ModelFitOptions = {}): Promise<MultiCompartmentFit<Scalar, Axis>> {
    return new MultiCompartmentFit(this, await runFit(this, dwi, options), dwi);
  }
}

/** Fits each shell's mean over directions, which does not depend on how the fibres lie (Kaden et al. 2016). */
export class MultiCompartmentSphericalMeanModel<
  P extends Parts = Parts,
  Scalar extends string = ScalarsOf<P>,
> extends ComposedModel<"sphericalMean", Scalar, never> {
  constructor(parts: P, options: ModelOptions = {}) {
    super("sphericalMean", parts, options);
  }

  /** Each measurement's mean over directions. For one value a shell, pass `sphericalMeanScheme(scheme)`. */
  simulate(scheme: AcquisitionScheme, values: ParameterValues<Scalar, never> = {}): Float64Array {
    return simulateVoxel(this, scheme, values);
  }

  /** A scan without noise, of fibres that lie in all directions alike. At least one value must be a map. */
  simulateVolume(
    scheme: AcquisitionScheme,
    values: ParameterValues<Scalar, never>,
    options: SimulateVolumeOptions = {},
  ): Promise<Dwi> {
    return simulateScan(this, scheme, values, options);
  }

  async fit(dwi: Dwi, options: ModelFitOptions = {}): Promise<SphericalMeanFit<Scalar>> {
    return new SphericalMeanFit(this, await runFit(this, dwi, options), dwi);
  }
}

/** Spherical deconvolution, with compartments as the kernel. All their parameters must be fixed, but for the outermost fractions. */
export class MultiCompartmentSphericalHarmonicsModel<
  P extends Parts = Parts,
  Scalar extends string = ScalarsOf<P>,
> extends ComposedModel<"harmonics", Scalar, never> {
  constructor(parts: P, options: ModelOptions = {}) {
    super("harmonics", parts, options);
  }

  /** One voxel's attenuation under an FOD: harmonics in MRtrix3's basis, on any scale. */
  simulate(
    scheme: AcquisitionScheme,
    fod: ArrayLike<number>,
    values: ParameterValues<Scalar, never> = {},
  ): Float64Array {
    return simulateVoxel(underFod(this, fod), scheme, values);
  }

  async fit(dwi: Dwi, options: HarmonicsFitOptions = {}): Promise<HarmonicsFit<Scalar>> {
    return new HarmonicsFit(this, await runHarmonicsFit(this, dwi, options), dwi);
  }
}
