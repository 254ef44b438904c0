import { Dwi } from "../../acquisition/dwi.js";
import { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkChoice, checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatNumber, INSPECT } from "../../core/format.js";
import { sharedArray } from "../../core/memory.js";
import { withOrigin } from "../../core/origins.js";
import { vectorAt, type Vec3 } from "../../math/vector.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import {
  countStatuses,
  describeStatuses,
  hasEstimate,
  type StatusCounts,
} from "../../fitting/status.js";
import { alignedMask, positiveIndices } from "../../space/mask.js";
import type { Volume } from "../../space/volume.js";
import {
  echoTimesOf,
  planObservations,
  roundEcho,
  type Observations,
} from "../fit/observations.js";
import { mapSpecOf, type FitRecord } from "../fit/fit-record.js";
import { tabulate } from "../model/describe.js";
import type { Parameter } from "../model/parameters.js";
import type { Plan } from "../model/plan.js";
import { nameOf, parametersOf } from "../model/spec.js";
import type { Recipe } from "../model/values.js";
import { goodnessOf, type Goodness } from "./goodness.js";
import { scalingOf, type Scaling } from "./simulate.js";
import { boundsOf, describeNoise, quartilesOf, shareAtBounds, summarizedIn } from "./summary.js";
import { deriveMap, fixedTo, planKnown, type KnownModel } from "./voxel-model.js";

export interface PredictOptions extends ParallelOptions {
  /** Default: the scheme that was fitted. */
  scheme?: AcquisitionScheme;
  /** The signal without weighting; 1 gives attenuations. Default: the fit's own, for each echo time. */
  s0?: number | Volume;
  /** Default: all fitted voxels. */
  mask?: Volume;
}

/** Where the names are not known, as in a fit that was read, any may be either. */
type VoxelParameters<Scalar extends string, Axis extends string> = {
  [Name in Scalar | Axis]:
    (Name extends Scalar ? number : never) | (Name extends Axis ? Vec3 : never);
};

/** What the fits of all three frameworks have in common. Maps are zero where nothing was fitted. */
export abstract class ModelFit<Scalar extends string = string, Axis extends string = string> {
  /** Every parameter, fixed and linked ones too, with its unit. Axes are unit vectors in world axes. */
  readonly maps: Readonly<Record<Scalar | Axis, Volume>>;
  readonly scheme: AcquisitionScheme;
  /** The options that decided the result, with their defaults filled in. */
  readonly settings: Readonly<Record<string, number | string | boolean>>;
  /** A `FitStatus` for each voxel. */
  readonly status: Volume;
  readonly statusCounts: StatusCounts;
  /** The signal without weighting: a frame for each echo time, ascending. A model with relaxation has one, before any decay. */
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
  /** Reasons not to trust the fit, as its warning gave them. A healthy fit has none. */
  readonly doubts: readonly string[];
  /** @internal */
  readonly recipe: Recipe;
  /** @internal */
  readonly record: FitRecord;
  /**
   * The scan, unless the fit was read from a folder.
   * @internal
   */
  readonly dwi: Dwi | undefined;
  /**
   * Those that have an estimate.
   * @internal
   */
  readonly voxels: Uint32Array;
  private planned: KnownModel | undefined;

  /** @internal */
  constructor(recipe: Recipe, record: FitRecord, dwi?: Dwi) {
    const { $status, $s0, $mse, $r2, $bic, $sigma } = record.maps;
    [this.recipe, this.record, this.dwi] = [recipe, record, dwi];
    [this.scheme, this.settings] = [record.scheme, record.settings];
    [this.status, this.s0, this.meanSquaredError, this.r2, this.bic, this.sigma] = [
      $status,
      $s0,
      $mse,
      $r2,
      $bic,
      $sigma,
    ];
    const { $floor = $sigma, $scatter = $sigma } = record.maps;
    this.noise = { floor: $floor, scatter: $scatter };
    this.doubts = record.doubts;
    const tried = positiveIndices($status.data);
    this.statusCounts = countStatuses($status, tried);
    this.voxels = keptOf(tried, (voxel) => hasEstimate($status.data[voxel]));
    this.maps = {} as Record<Scalar | Axis, Volume>;
    for (const parameter of parametersOf(recipe.spec)) {
      let made: Volume | undefined = record.maps[parameter.path];
      const get = (): Volume => withOrigin((made ??= this.derive(parameter)), this);
      Object.defineProperty(this.maps, nameOf(recipe.spec, parameter.path), {
        enumerable: true,
        get,
      });
    }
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

  /** One voxel's parameters. */
  at(x: number, y: number, z: number): VoxelParameters<Scalar, Axis> {
    const entries = Object.entries<Volume>(this.maps).map(([name, map]) => [
      name,
      map.frameCount === 1 ? map.get(x, y, z) : vectorAt(map.series(x, y, z), 0),
    ]);
    return Object.fromEntries(entries) as never;
  }

  /** The model's signal, on any scheme. */
  async predict(options: PredictOptions = {}): Promise<Dwi> {
    const { scheme = this.scheme, s0, mask } = options;
    if (options instanceof AcquisitionScheme) return this.predict({ scheme: options });
    checkInstance("scheme", scheme, AcquisitionScheme);
    const { known } = this;
    const inside = mask && alignedMask("The mask", mask, "the fit", known.grid).data;
    const voxels = inside ? keptOf(known.voxels, (voxel) => inside[voxel] > 0) : known.voxels;
    const scaling = s0 === undefined ? this.ownScaling(scheme) : scalingOf(s0, known, scheme);
    return this.signalOn(scheme, { ...known, voxels }, scaling, options);
  }

  /** R² and mean squared error on any scan of the same voxels, such as measurements that were held back. */
  async goodness(dwi: Dwi, options: ParallelOptions = {}): Promise<Goodness> {
    checkInstance("dwi", dwi, Dwi);
    return goodnessOf(this, dwi, options);
  }

  /**
   * Volume fractions, given the signal without weighting of a voxel full of each outermost part.
   * Fitted fractions are shares of the signal, in which a tissue with a long T2 looks too large.
   */
  tissueFractions<Part extends string>(
    s0ByPart: Record<Part, number>,
    options: { normalize?: boolean } = {},
  ): Record<Part, Volume> {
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
    for (const voxel of options.normalize ? this.voxels : []) {
      const total = maps.reduce((sum, { data }) => sum + data[voxel], 0);
      for (const { data } of maps) data[voxel] /= total;
    }
    return Object.fromEntries(parts.map((part, i) => [part, maps[i]])) as Record<Part, Volume>;
  }

  toString(): string {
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
    return planObservations(scheme, isAveraged, Boolean(this.settings.sharesS0));
  }

  /**
   * The floor that the fit allowed for, if any.
   * @internal
   */
  get fittedFloor(): Volume | undefined {
    return this.settings.likelihood === "rician" ? this.record.maps.$floor : undefined;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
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

  private derive(parameter: Parameter): Volume {
    const { plan } = this.known;
    const { path, range } = parameter;
    const source = range ? { node: plan.scalars[path] } : { orientation: plan.orientationOf[path] };
    return deriveMap(this.known, source, mapSpecOf(this.recipe.spec, parameter));
  }

  private ownScaling(scheme: AcquisitionScheme): Scaling {
    const known = echoTimesOf(this.scheme);
    const frameOf = Int32Array.from(scheme.bValues, (_, i) =>
      this.s0.frameCount === 1 ? 0 : known.indexOf(roundEcho(scheme.echoTime?.[i] ?? NaN)),
    );
    if (!frameOf.includes(-1)) return { map: this.s0, frameOf };
    throw new InputError(
      "unknown-echo-time",
      `The fit knows S0 at echo times of ${known.join(", ")} s, but the scheme has ${scheme.echoTime ? "others" : "none"}. Pass s0: 1 gives attenuations.`,
    );
  }
}

/** In shared memory, as workers need it. */
function keptOf(voxels: Uint32Array, keeps: (voxel: number) => boolean): Uint32Array {
  const kept = sharedArray("uint32", voxels.length);
  let count = 0;
  for (let i = 0; i < voxels.length; i++) if (keeps(voxels[i])) kept[count++] = voxels[i];
  return kept.subarray(0, count);
}
