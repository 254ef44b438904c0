// The framework that fits compartments to each measurement: its model, and the fit that it gives.
import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { settle } from "../../core/options/settle.js";
import type { DerivedMap } from "../../fitting/derived-maps.js";
import { vectorAt, type Vec3 } from "../../math/vector.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { OdfVolume } from "../../space/odf-volume.js";
import { Peaks } from "../../space/peaks.js";
import type { AxesOf, Parts, ScalarsOf } from "../compartments/compartment.js";
import type { ModelFitOptions } from "../fit/fit-options.js";
import type { FitRecord } from "../fit/fit-record.js";
import { fitVoxel, type VoxelFit, type FitVoxelOptions } from "../fit/fit-voxel.js";
import { runFit } from "../fit/run-fit.js";
import { ComposedModel, type ModelOptions, type Renamed } from "../model/composed-model.js";
import type { ParameterValues } from "../model/values.js";
import { derivedPeaks } from "../results/model-peaks.js";
import { ParametricFit } from "../results/parametric-fit.js";
import { parametricFod, type FodOptions } from "../results/parametric-fod.js";
import { simulateScan, simulateVoxel, type SimulateVolumeOptions } from "../results/simulate.js";

/**
 * A model whose attenuation is E = Σ fraction·attenuation over its compartments. It is fitted to every measurement.
 *
 * @example
 * ```ts
 * const { stick, ball } = ax.compartments;
 * const model = new ax.MultiCompartmentModel({ axons: stick(), rest: ball() });
 * const fit = await model.fit(dwi, { mask });
 * const share = fit.maps["axons.fraction"];
 * ```
 */
export class MultiCompartmentModel<
  P extends Parts = Parts,
  Scalar extends string = ScalarsOf<P>,
  Axis extends string = AxesOf<P>,
> extends ComposedModel<Scalar, Axis> {
  /** Takes one compartment, or several by name, such as `{ intra: stick(), free: ball() }`. */
  constructor(parts: P, options: ModelOptions = {}) {
    super("signal", parts, options);
  }

  /** Gives one voxel's attenuation, from a value for each free parameter. */
  simulate(scheme: AcquisitionScheme, values: ParameterValues<Scalar, Axis> = {}): Float64Array {
    return simulateVoxel(this, scheme, values);
  }

  /** Gives a scan without noise. At least one value must be a map, which gives the grid. */
  simulateVolume(
    scheme: AcquisitionScheme,
    values: ParameterValues<Scalar, Axis>,
    options: SimulateVolumeOptions = {},
  ): Promise<Dwi> {
    return simulateScan(this, scheme, values, options);
  }

  /** Fits the free parameters in every voxel, on all cores. */
  async fit(dwi: Dwi, options: ModelFitOptions = {}): Promise<MultiCompartmentFit<Scalar, Axis>> {
    return new MultiCompartmentFit(this, await runFit(this, dwi, options), dwi);
  }

  /**
   * Fits one voxel's raw signal at once, as `fit` would. The first call on a scheme sets the model up. Later calls with
   * the same model, scheme and options take about a millisecond.
   *
   * @example
   * ```ts
   * const model = ax.models.noddi();
   * const signal = model.simulate(dwi.scheme, { ndi: 0.6, odi: 0.2, fiso: 0.1, direction: [0, 0, 1] });
   * const { parameters, predicted } = model.fitVoxel(dwi.scheme, signal, { sigma: 0.01 });
   * ```
   */
  fitVoxel(
    scheme: AcquisitionScheme,
    signal: ArrayLike<number>,
    options: FitVoxelOptions = {},
  ): VoxelFit<Scalar, Axis> {
    return fitVoxel(this, scheme, signal, options);
  }

  override withFractional<Name extends Scalar>(
    name: Name,
    source: Scalar,
  ): MultiCompartmentModel<Parts, Scalar | `${Name}Ratio`, Axis> {
    return super.withFractional(name, source) as never;
  }

  override withNames<const Names extends Record<string, Scalar | Axis>>(
    names: Names,
  ): MultiCompartmentModel<Parts, Renamed<Scalar, Names>, Renamed<Axis, Names>> {
    return super.withNames(names) as never;
  }
}

/** The result of a `MultiCompartmentModel`'s `fit`. */
export class MultiCompartmentFit<
  Scalar extends string = string,
  Axis extends string = string,
> extends ParametricFit<Scalar, Axis> {
  /** The model that was fitted. */
  readonly model: MultiCompartmentModel<Parts, Scalar, Axis>;
  private vectors: Required<DerivedMap>[] | undefined;
  private found: Peaks | undefined;

  /** @internal */
  constructor(model: MultiCompartmentModel<Parts, Scalar, Axis>, record: FitRecord, dwi?: Dwi) {
    super(model, record, dwi);
    this.model = model;
  }

  /** The model's axes, each as long as the share of the voxel that lies along it, largest first. */
  get peaks(): Peaks {
    this.vectors ??= derivedPeaks(this.known);
    return (this.found ??= new Peaks(this.vectors.map((map) => map.now())));
  }

  /** Gives `peaks`, but computes them on all cores, with progress and interrupts. */
  async findPeaks(options: ParallelOptions = {}): Promise<Peaks> {
    this.vectors ??= derivedPeaks(this.known);
    await this.vectors[0].compute(settle("findPeaks", {}, options));
    return this.peaks;
  }

  /** Gives the sum of the model's distributions, each scaled by its share of the voxel: in harmonics, or on a sphere. */
  fod(options: FodOptions = {}): Promise<OdfVolume> {
    return parametricFod(this.known, options);
  }

  /** @internal */
  override mainAxis(voxel: Vec3): Vec3 | undefined {
    const { plan } = this.knownAt(voxel);
    const shares = plan.orientations.map((_, i) =>
      plan.terms.reduce(
        (sum, { axis, weight }) => sum + (axis === i ? plan.steps[weight].low : 0),
        0,
      ),
    );
    const main = plan.orientations[shares.indexOf(Math.max(...shares))];
    return main && vectorAt(this.mapOf(main.path).series(...voxel), 0);
  }
}

/** A model of single measurements, by the names of its scalars and of its axes. */
export type SignalModel<Scalar extends string, Axis extends string> = MultiCompartmentModel<
  Parts,
  Scalar,
  Axis
>;
