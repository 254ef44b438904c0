import { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkChoice, checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { Fit, type Prediction } from "../../fitting/fit.js";
import type { Account } from "../../fitting/methods-text.js";
import { describeStatuses } from "../../fitting/status.js";
import { vectorAt, type Vec3 } from "../../math/vector.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { alignedMask } from "../../space/mask.js";
import type { Volume } from "../../space/volume.js";
import { B0Sets } from "../fit/b0-sets.js";
import type { ModelFitOptions } from "../fit/fit-options.js";
import { mapSpecOf, type FitRecord } from "../fit/fit-record.js";
import { planObservations, type Observations } from "../fit/observations.js";
import { tabulate } from "../model/describe.js";
import type { Plan } from "../model/plan.js";
import { nameOf, parametersOf } from "../model/spec.js";
import type { Recipe } from "../model/values.js";
import { goodnessOf, type Goodness } from "./goodness.js";
import { accountOf } from "./model-text.js";
import { scalingOf, type Scaling } from "./simulate.js";
import { boundsOf, describeNoise, quartilesOf, shareAtBounds, summarizedIn } from "./summary.js";
import { tensorMapsOf } from "./tensor-maps.js";
import { derivedParameter, fixedTo, planKnown, type KnownModel } from "./voxel-model.js";

export const TISSUE_FRACTION_OPTIONS = {
  normalize: option.boolean({ help: "Whether to make the fractions sum to 1.", default: false }),
};

/** The options of a fit's `tissueFractions`. */
export interface TissueFractionOptions extends OptionsOf<typeof TISSUE_FRACTION_OPTIONS> {}

/** `viewFit` has room for this many parameters beside R². */
const MOST_MAIN_PARAMETERS = 11;

/** One voxel's parameters. Where the names are not known, as in a fit that was read, any may be a number or an axis. */
export type VoxelParameters<Scalar extends string, Axis extends string> = {
  [Name in Scalar | Axis]:
    (Name extends Scalar ? number : never) | (Name extends Axis ? Vec3 : never);
};

/**
 * What the fits of all three frameworks have in common. `maps` has every parameter, fixed and linked ones too, with its
 * unit. Axes are unit vectors in world axes.
 */
export abstract class ModelFit<
  Scalar extends string = string,
  Axis extends string = string,
> extends Fit<Scalar | Axis> {
  /**
   * The signal without weighting: a frame for each echo time, ascending, and within that for each value of a column that the
   * model does not account for. With exchange, each Δ that has b0s has one too. With relaxation there is one, before any decay.
   */
  readonly s0: Volume;
  /**
   * Like `r2`, of the data over their mean b0; for a spherical-mean model, of the shells' means. A Rician fit's
   * signal is first raised by the noise floor.
   */
  readonly meanSquaredError: Volume;
  readonly r2: Volume;
  /** The Bayesian information criterion, n·ln(meanSquaredError) + k·ln(n). Of models fitted to the same data, the lowest wins. */
  readonly bic: Volume;
  /** The noise in the scan's units, from which standard errors follow: as given, or else the larger of the two in `noise`. */
  readonly sigma: Volume;
  /**
   * Smooth maps of the σ that gives the floor of magnitudes, and of the scatter about the expected signal.
   * They are equal in raw data. Denoising lowers the scatter alone, and real-valued data have no floor.
   */
  readonly noise: Readonly<Record<"floor" | "scatter", Volume>>;
  /** @internal */
  readonly recipe: Recipe;
  /** @internal */
  readonly record: FitRecord;
  /**
   * The scan, unless the fit was read from a folder.
   * @internal
   */
  readonly dwi: Dwi | undefined;
  private planned: KnownModel | undefined;

  /** @internal */
  constructor(recipe: Recipe, record: FitRecord, dwi?: Dwi) {
    const { spec } = recipe;
    const { maps } = record;
    super({ ...record, title: spec.name, status: maps.$status });
    this.recipe = recipe;
    this.record = record;
    this.dwi = dwi;
    this.s0 = maps.$s0;
    this.meanSquaredError = maps.$mse;
    this.r2 = maps.$r2;
    this.bic = maps.$bic;
    this.sigma = maps.$sigma;
    this.noise = { floor: maps.$floor ?? maps.$sigma, scatter: maps.$scatter ?? maps.$sigma };
    for (const parameter of parametersOf(spec)) {
      const source =
        maps[parameter.path] ??
        derivedParameter(() => this.known, parameter, mapSpecOf(spec, parameter));
      this.addMaps({ [nameOf(spec, parameter.path)]: source });
    }
    this.addMaps(tensorMapsOf(spec, () => this.known));
    const { status, s0, meanSquaredError: mse, r2, bic, sigma, noise } = this;
    this.addFurtherMaps({ status, s0, mse, r2, bic, sigma, ...noise });
  }

  /** For each scalar that was fitted: the share of voxels in which it sits at its lower and at its upper bound. */
  get shareAtBound(): Partial<Record<Scalar, { lower: number; upper: number }>> {
    const { spec } = this.recipe;
    const entries = parametersOf(spec).flatMap((parameter) => {
      const { path, range } = parameter;
      if (!range || spec.links[path]) return [];
      const boundsAt = boundsOf(this.recipe, parameter, this.status);
      return [[nameOf(spec, path), shareAtBounds(this.mapOf(path), this.voxels, boundsAt)]];
    });
    return Object.fromEntries(entries) as never;
  }

  /** Gives the fitted parameters of one voxel, by name. */
  at(x: number, y: number, z: number): VoxelParameters<Scalar, Axis> {
    const entries = Object.entries<Volume>(this.maps).map(([name, map]) => [
      name,
      map.frameCount === 1 ? map.get(x, y, z) : vectorAt(map.series(x, y, z), 0),
    ]);
    return Object.fromEntries(entries) as never;
  }

  /** Gives R² and the mean squared error on any scan of the same voxels, such as measurements that were held back. */
  async goodness(dwi: Dwi, options: ParallelOptions = {}): Promise<Goodness> {
    checkInstance("dwi", dwi, Dwi);
    const settings = settle("goodness", {}, options);
    const observations = this.observationsOn(dwi.scheme);
    const scan = alignedMask("The scan", dwi, "the fit", this.status);
    const prediction = await this.predict({ ...settings, scheme: dwi.scheme, s0: 1 });
    const floor = this.settings.likelihood === "rician" ? this.record.maps.$floor : undefined;
    return goodnessOf({ scan, prediction, floor }, observations, this.voxels, settings);
  }

  /**
   * Gives volume fractions, from the signal without weighting of a voxel full of each outermost part.
   * Fitted fractions are shares of the signal, in which a tissue with a long T2 looks too large.
   */
  tissueFractions<Part extends string>(
    s0ByPart: Record<Part, number>,
    options: TissueFractionOptions = {},
  ): Record<Part, Volume> {
    const { normalize } = settle("tissueFractions", TISSUE_FRACTION_OPTIONS, options);
    const { root } = this.recipe.spec;
    const parts = "parts" in root ? Object.keys(root.parts) : [];
    for (const part of Object.keys(s0ByPart)) checkChoice("A part", part, parts);
    const s0 = this.s0.data;
    const maps = parts.map((part) => {
      const full = checkNumber(`The s0 of ${part}`, s0ByPart[part as Part], { above: 0 });
      return this.mapOf(`${part}.fraction`).map(
        (fraction, voxel) => (fraction * s0[voxel]) / full,
        { name: part },
      );
    });
    for (const voxel of normalize ? this.voxels : []) {
      const total = maps.reduce((sum, { data }) => sum + data[voxel], 0);
      for (const { data } of maps) data[voxel] /= total;
    }
    return Object.fromEntries(parts.map((part, i) => [part, maps[i]])) as Record<Part, Volume>;
  }

  override toString(): string {
    const { spec } = this.recipe;
    const bounds: Record<string, { lower: number; upper: number } | undefined> = this.shareAtBound;
    const row = (name: string, map: Volume): string[] => {
      const [low, median, high] = quartilesOf(map, this.voxels).map((value) =>
        formatNumber(value, 3),
      );
      const share =
        bounds[name] && `${formatNumber(100 * (bounds[name].lower + bounds[name].upper), 2)}%`;
      return [name, `${median} ${map.unit}`, `${low} to ${high}`, share ?? ""];
    };
    const rows = summarizedIn(spec).flatMap(({ path, range }) =>
      range ? [row(nameOf(spec, path), this.mapOf(path))] : [],
    );
    const table = tabulate([
      ["", "median", "middle half", "at a bound"],
      ...rows,
      row("R²", this.r2),
    ]);
    const heading = `${spec.name} in ${describeStatuses(this.statusCounts)}`;
    const body = this.voxels.length > 0 ? [table, ...describeNoise(this)] : [];
    return [heading, ...body, ...this.doubts].join("\n");
  }

  /**
   * How this fit's data are normalised, on its own scheme or another.
   * @internal
   */
  observationsOn(scheme: AcquisitionScheme): Observations {
    const isAveraged = this.recipe.spec.framework === "sphericalMean";
    return planObservations(scheme, isAveraged, this.settings);
  }

  /** @internal */
  get mainMaps(): Volume[] {
    const parameters = summarizedIn(this.recipe.spec).slice(0, MOST_MAIN_PARAMETERS);
    return [...parameters.map(({ path }) => this.mapOf(path)), this.r2];
  }

  /**
   * Raw magnitudes are what a Rician fit expects. Anything else was read from the data, and so is said.
   * @internal
   */
  override notes(given: ModelFitOptions): string[] {
    const hasFloor = (given.likelihood ?? this.recipe.spec.likelihood) === "rician";
    return hasFloor && this.settings.noise !== "raw" ? describeNoise(this) : [];
  }

  /** @internal */
  mapOf(path: string): Volume {
    return this.maps[nameOf(this.recipe.spec, path) as Scalar];
  }

  /** @internal */
  get known(): KnownModel {
    return (this.planned ??= planKnown(
      fixedTo(this.recipe, this.record.maps),
      this.status,
      this.voxels,
      true,
    ));
  }

  /**
   * With the scalars of one voxel as constants.
   * @internal
   */
  knownAt(voxel: Vec3): { plan: Plan; given: Float64Array } {
    const only = Uint32Array.of(this.status.indexOf(...voxel));
    const { plan, inputs } = planKnown(
      fixedTo(this.recipe, this.record.maps),
      this.status,
      only,
      true,
    );
    return { plan, given: Float64Array.from(inputs.flatMap((map) => [...map.series(...voxel)])) };
  }

  /** @internal */
  abstract signalOn(
    scheme: AcquisitionScheme,
    known: KnownModel,
    scaling: Scaling,
    options: ParallelOptions,
  ): Promise<Dwi>;

  /**
   * One voxel's attenuation, on this thread.
   * @internal
   */
  abstract attenuationAt(voxel: Vec3, scheme: AcquisitionScheme): Float64Array;

  /** @internal */
  protected override signalOf(
    { scheme, voxels, s0 }: Prediction,
    options: ParallelOptions,
  ): Promise<Volume> {
    const { known } = this;
    const scaling = s0 === undefined ? this.ownScaling(scheme) : scalingOf(s0, known, scheme);
    return this.signalOn(scheme, { ...known, voxels }, scaling, options);
  }

  /** @internal */
  protected account(): Account {
    return accountOf(this.recipe.spec, this.settings);
  }

  private ownScaling(scheme: AcquisitionScheme): Scaling {
    const sets = new B0Sets(this.scheme, this.settings);
    const frameOf = sets.setsIn(scheme);
    if (!frameOf.includes(-1)) return { map: this.s0, frameOf };
    const known = sets.describe(...sets.b0s.keys());
    throw new InputError(
      "unknown-echo-time",
      `The fit knows S0 only at ${known}, but the scheme has other settings, or none. Pass a map as s0, or s0: 1 for attenuations.`,
    );
  }
}
