// The framework that fits compartments to each shell's mean: its model, and the fit that it gives.
import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { Compartment, type Parts, type ScalarsOf } from "../compartments/compartment.js";
import { bingham, watson } from "../compartments/distributions.js";
import type { ModelFitOptions } from "../fit/fit-options.js";
import type { FitRecord } from "../fit/fit-record.js";
import { fitVoxel, type VoxelFit, type FitVoxelOptions } from "../fit/fit-voxel.js";
import { runFit } from "../fit/run-fit.js";
import {
  ComposedModel,
  modelFrom,
  type ModelOptions,
  type Renamed,
} from "../model/composed-model.js";
import { asBundle, type Link } from "../model/spec.js";
import type { ParameterValues } from "../model/values.js";
import { ParametricFit } from "../results/parametric-fit.js";
import { simulateScan, simulateVoxel, type SimulateVolumeOptions } from "../results/simulate.js";
import { fixedTo } from "../results/voxel-model.js";
import { MultiCompartmentModel, type SignalModel } from "./multi-compartment.js";
import { MultiCompartmentSphericalHarmonicsModel } from "./spherical-harmonics.js";

export const PARAMETRIC_FOD_OPTIONS = {
  distribution: option.choice(["watson", "bingham"], {
    help: "The distribution of each bundle's directions.",
    default: "watson",
  }),
  bundles: option.integer({ help: "The number of bundles.", min: 1, max: 10, default: 1 }),
};

/** The options of `parametricFodModel`. */
export interface ParametricFodOptions extends OptionsOf<typeof PARAMETRIC_FOD_OPTIONS> {}

/** The model that `parametricFodModel` gives. */
export type BundleModel = SignalModel<
  `bundle${number}.${"fraction" | "odi" | "fanning"}`,
  `bundle${number}.${"axis" | "fanAxis"}`
>;

function prefixed(link: Link, prefix: string): Link {
  if (link.type === "fixed") return link;
  if (link.type === "function")
    return {
      ...link,
      sources: link.sources.map(({ name, path }) => ({ name, path: prefix + path })),
    };
  if (link.type !== "tortuous") return { ...link, to: prefix + link.to };
  return {
    ...link,
    parallel: prefix + link.parallel,
    intra: prefix + link.intra,
    extra: prefix + link.extra,
  };
}

/** A model that is fitted to each shell's mean over directions, which does not depend on how the fibres lie (Kaden et al. 2016). */
export class MultiCompartmentSphericalMeanModel<
  P extends Parts = Parts,
  Scalar extends string = ScalarsOf<P>,
> extends ComposedModel<Scalar, never> {
  /** Takes one compartment, or several by name. Their axes play no part. */
  constructor(parts: P, options: ModelOptions = {}) {
    super("sphericalMean", parts, options);
  }

  /** Gives each measurement's mean over directions. For one value a shell, pass `sphericalMeanScheme(scheme)`. */
  simulate(scheme: AcquisitionScheme, values: ParameterValues<Scalar, never> = {}): Float64Array {
    return simulateVoxel(this, scheme, values);
  }

  /** Gives a scan without noise, of fibres that lie in all directions alike. At least one value must be a map. */
  simulateVolume(
    scheme: AcquisitionScheme,
    values: ParameterValues<Scalar, never>,
    options: SimulateVolumeOptions = {},
  ): Promise<Dwi> {
    return simulateScan(this, scheme, values, options);
  }

  /** Fits the free parameters to each voxel's shell means, on all cores. */
  async fit(dwi: Dwi, options: ModelFitOptions = {}): Promise<SphericalMeanFit<Scalar>> {
    return new SphericalMeanFit(this, await runFit(this, dwi, options), dwi);
  }

  /** Fits the shell means of one voxel's raw signal at once, as `fit` would. The first call on a scheme sets the model up. */
  fitVoxel(
    scheme: AcquisitionScheme,
    signal: ArrayLike<number>,
    options: FitVoxelOptions = {},
  ): VoxelFit<Scalar, never> {
    return fitVoxel(this, scheme, signal, options);
  }

  override withFractional<Name extends Scalar>(
    name: Name,
    source: Scalar,
  ): MultiCompartmentSphericalMeanModel<Parts, Scalar | `${Name}Ratio`> {
    return super.withFractional(name, source) as never;
  }

  override withNames<const Names extends Record<string, Scalar>>(
    names: Names,
  ): MultiCompartmentSphericalMeanModel<Parts, Renamed<Scalar, Names>> {
    return super.withNames(names) as never;
  }
}

/** The result of a `MultiCompartmentSphericalMeanModel`'s `fit`. */
export class SphericalMeanFit<Scalar extends string = string> extends ParametricFit<Scalar, never> {
  /** The model that was fitted. */
  readonly model: MultiCompartmentSphericalMeanModel<Parts, Scalar>;

  /** @internal */
  constructor(
    model: MultiCompartmentSphericalMeanModel<Parts, Scalar>,
    record: FitRecord,
    dwi?: Dwi,
  ) {
    super(model, record, dwi);
    this.model = model;
  }

  /** Gives a model of bundles `bundle1`, `bundle2`, …, each with this fit's compartments in each voxel. Fit it for their axes and dispersion. */
  parametricFodModel(options: ParametricFodOptions = {}): BundleModel {
    const { distribution, bundles } = settle("parametricFodModel", PARAMETRIC_FOD_OPTIONS, options);
    const { spec, volumes } = fixedTo(this.recipe, this.record.maps);
    const bundle = (distribution === "watson" ? watson : bingham)(
      new Compartment(asBundle(spec.root)),
    );
    const keys = Array.from({ length: bundles }, (_, i) => `bundle${i + 1}`);
    const parts = Object.fromEntries(keys.map((key) => [key, bundle]));
    const model = new MultiCompartmentModel(parts, {
      name: `${spec.name} in ${distribution} bundles`,
      fitS0: spec.fitS0,
    });
    const links = keys.flatMap((key) =>
      Object.entries(spec.links).map(
        ([path, link]) => [`${key}.${path}`, prefixed(link, `${key}.`)] as const,
      ),
    );
    return modelFrom(MultiCompartmentModel.prototype, {
      spec: { ...model.spec, links: Object.fromEntries(links) },
      volumes,
    }) as never;
  }

  /** Gives a model for spherical deconvolution, with this fit's compartments as each voxel's convolution kernel. */
  harmonicsModel(): MultiCompartmentSphericalHarmonicsModel<Parts, Scalar> {
    const { spec, volumes } = fixedTo(this.recipe, this.record.maps);
    const changes = { framework: "harmonics", name: `FODs under ${spec.name}` } as const;
    return modelFrom(MultiCompartmentSphericalHarmonicsModel.prototype, {
      spec: { ...spec, ...changes },
      volumes,
    }) as never;
  }
}
