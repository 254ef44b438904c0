// What every voxelwise method returns, from the ADC to a user's own model.
import { Dwi } from "../acquisition/dwi.js";
import { AcquisitionScheme } from "../acquisition/scheme.js";
import { checkChoice, checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { INSPECT } from "../core/format.js";
import { sharedArray } from "../core/memory.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import { withOrigin } from "../core/origins.js";
import type { Vec3 } from "../math/vector.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { alignedMask, positiveIndices } from "../space/mask.js";
import { numberOrMapOption, volumeOption } from "../space/volume-options.js";
import { Volume } from "../space/volume.js";
import type { FitSettings } from "./declaration.js";
import type { MapSource } from "./derived-maps.js";
import { writeMethodsText, type Account } from "./methods-text.js";
import { subtractPrediction } from "./residuals.js";
import {
  countStatuses,
  describeStatuses,
  fittedCount,
  hasEstimate,
  type StatusCounts,
} from "./status.js";

export const PREDICT_OPTIONS = {
  scheme: option.of<AcquisitionScheme>()({
    help: "The measurements to predict.",
    defaultText: "the scheme that was fitted",
    flag: false,
  }),
  s0: numberOrMapOption({
    help: "The signal without weighting. 1 gives attenuations.",
    defaultText: "the fit's own",
  }),
  mask: volumeOption({ help: "The voxels to predict.", defaultText: "all that have an estimate" }),
};

/** The options of a fit's `predict`. */
export interface PredictOptions extends OptionsOf<typeof PREDICT_OPTIONS>, ParallelOptions {}

/** What a subclass is asked to predict. */
export interface Prediction {
  scheme: AcquisitionScheme;
  voxels: Uint32Array;
  /** The user's signal without weighting, if it is to replace the fit's own. */
  s0: number | Volume | undefined;
}

/** What all fits are made of. */
export interface FitParts {
  title: string;
  scheme: AcquisitionScheme;
  settings: FitSettings;
  status: Volume;
  doubts: readonly string[];
  /** The version of axonlab that made it. */
  version?: string;
}

/**
 * The result of a voxelwise method: ADC, tensors, GQI, DSI, RUMBA-SD, CSD or a model. Its maps are zero
 * where nothing was fitted. `writeFit`, `readFit` and `viewFit` take any fit.
 */
export abstract class Fit<Name extends string = string> {
  /** Every map, by name. Some are computed when first read; `computeMaps` does that without blocking. */
  readonly maps: Readonly<Record<Name, Volume>> = {} as Record<Name, Volume>;
  /** A `FitStatus` for each voxel. */
  readonly status: Volume;
  /** The number of voxels with each status. */
  readonly statusCounts: StatusCounts;
  /** The measurements that were fitted. */
  readonly scheme: AcquisitionScheme;
  /** The options that decided the result, with their defaults filled in. */
  readonly settings: FitSettings;
  /** Reasons not to trust the fit, as its warning gave them. A healthy fit has none. */
  readonly doubts: readonly string[];
  /** @internal */
  readonly title: string;
  private readonly version: string | undefined;
  private readonly sources: Map<string, MapSource> = new Map();
  private estimated: Uint32Array | undefined;

  /** @internal */
  constructor({ title, scheme, settings, status, doubts, version }: FitParts) {
    this.title = title;
    this.scheme = scheme;
    this.settings = settings;
    this.status = status;
    this.statusCounts = countStatuses(status);
    this.doubts = doubts;
    this.version = version;
  }

  /** Whether the method has a forward model, which `predict` and `residuals` need. GQI and DSI have none. */
  get canPredict(): boolean {
    return true;
  }

  /** The names that `computeMaps` takes: those of `maps`, and of further maps such as diagnostics. */
  get mapNames(): string[] {
    return [...this.sources.keys()];
  }

  /** Gives one voxel's results. */
  abstract at(x: number, y: number, z: number): object;

  /**
   * Gives maps by name, and computes those that are not yet made on all cores, with progress and
   * interrupts. Their getters then cost nothing. Without names, it gives all of `maps`.
   *
   * @example
   * ```ts
   * const fit = await ax.fitGqi(dwi, { mask });
   * const { odf } = await fit.computeMaps(["odf"]);
   * ```
   */
  async computeMaps<Wanted extends string = Name>(
    names?: readonly Wanted[],
    options: ParallelOptions = {},
  ): Promise<Record<Wanted, Volume>> {
    const settings = settle("computeMaps", {}, options);
    const wanted: readonly string[] = names ?? Object.keys(this.maps);
    if (typeof wanted.map !== "function")
      throw new InputError("invalid-argument", 'computeMaps takes a list of names, as in ["fa"].');
    for (const name of wanted) checkChoice("A map's name", name, this.mapNames);
    const entries: [string, Volume][] = [];
    for (const name of wanted) {
      const source = this.sources.get(name)!;
      const map = source instanceof Volume ? source : await source.compute(settings);
      entries.push([name, withOrigin(map, this)]);
    }
    return Object.fromEntries(entries) as Record<Wanted, Volume>;
  }

  /**
   * Computes the signal that the fit gives, on its own scheme or any other.
   *
   * @example
   * ```ts
   * const fit = await ax.fitDti(dwi, { mask });
   * const scheme = ax.simulateScheme([{ bValue: 0, count: 1 }, { bValue: 500, count: 12 }]);
   * const attenuations = await fit.predict({ scheme, s0: 1 });
   * ```
   */
  predict(options?: PredictOptions): Promise<Dwi>;
  /** Does the same as `predict({ scheme })`. */
  predict(scheme: AcquisitionScheme | undefined, options?: ParallelOptions): Promise<Dwi>;
  async predict(
    first?: PredictOptions | AcquisitionScheme,
    second: ParallelOptions = {},
  ): Promise<Dwi> {
    const isScheme = first instanceof AcquisitionScheme;
    // Any other object, such as a scan in place of its scheme, would be taken for options.
    if (first instanceof Volume || first instanceof Promise)
      checkInstance("scheme", first, AcquisitionScheme);
    const options: PredictOptions = isScheme ? { ...second, scheme: first } : (first ?? second);
    const settings = settle("predict", PREDICT_OPTIONS, options);
    const { scheme = this.scheme, s0, mask } = settings;
    checkInstance("scheme", scheme, AcquisitionScheme);
    this.requireForwardModel();
    const inside = mask && alignedMask("The mask", mask, "the fit", this.status).data;
    const voxels = inside ? keptOf(this.voxels, (voxel) => inside[voxel] > 0) : this.voxels;
    return new Dwi(await this.signalOf({ scheme, voxels, s0 }, settings), scheme);
  }

  /**
   * Gives the measured minus the predicted signal, for any scan of the same voxels. It is zero where there is no estimate.
   * Of a scan that was fitted in part, as by CSD of one shell, it has the fitted measurements alone.
   */
  async residuals(dwi: Dwi, options: ParallelOptions = {}): Promise<Dwi> {
    const settings = settle("residuals", {}, options);
    const measured = await this.toCompare(dwi, settings);
    return new Dwi((await this.subtract(measured, settings)).residuals, measured.scheme);
  }

  /** Gives the root mean square of each voxel's finite residuals, in the scan's units. */
  async rmse(dwi: Dwi, options: ParallelOptions = {}): Promise<Volume> {
    const settings = settle("rmse", {}, options);
    return this.rmseOf(await this.toCompare(dwi, settings), settings);
  }

  /** Gives a paragraph for a paper that says how the fit was made, followed by its references. */
  methodsText(): string {
    const voxelCount = fittedCount(this.statusCounts);
    return writeMethodsText(this.account(), this.scheme, voxelCount, this.version);
  }

  toString(): string {
    const heading = `${this.title} of ${describeStatuses(this.statusCounts)}`;
    return `${heading}\nMaps: ${Object.keys(this.maps).join(", ")}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  /**
   * The voxels that have an estimate.
   * @internal
   */
  get voxels(): Uint32Array {
    const { data } = this.status;
    return (this.estimated ??= keptOf(positiveIndices(data), (voxel) => hasEstimate(data[voxel])));
  }

  /**
   * The maps that `viewFit` shows unless told.
   * @internal
   */
  abstract get mainMaps(): Volume[];

  /**
   * What the method chose from the scan, which a command tells its user.
   * @internal
   */
  notes(_given: object): string[] {
    return [];
  }

  /**
   * The direction of a voxel's main fibre, against which its signal is plotted.
   * @internal
   */
  mainAxis?(voxel: Vec3): Vec3 | undefined;

  /**
   * Any of `mapNames` that can be made on this thread.
   * @internal
   */
  mapNamed(name: string): Volume {
    // Every getter of a map comes here, often once for each voxel, so the names are listed only to refuse one.
    const source = this.sources.get(name);
    if (!isAtHand(source)) {
      const known = this.mapNames.filter((each) => isAtHand(this.sources.get(each)));
      checkChoice("A map's name", name, known);
    }
    return withOrigin(source instanceof Volume ? source : source!.now!(), this);
  }

  /**
   * Lists maps in `maps`. A name that is there already keeps its place.
   * @internal
   */
  protected addMaps(sources: Record<string, MapSource>): void {
    for (const [name, source] of Object.entries(sources)) {
      this.sources.set(name, source);
      const get = (): Volume => this.mapNamed(name);
      Object.defineProperty(this.maps, name, { enumerable: true, configurable: true, get });
    }
  }

  /**
   * Offers maps through `computeMaps` alone. One of `maps` with the same name wins.
   * @internal
   */
  protected addFurtherMaps(sources: Record<string, MapSource>): void {
    for (const [name, source] of Object.entries(sources))
      if (!this.sources.has(name)) this.sources.set(name, source);
  }

  /** @internal */
  protected abstract signalOf(prediction: Prediction, options: ParallelOptions): Promise<Volume>;

  /**
   * A scan as the method would have fitted it, so that it compares with a prediction.
   * @internal
   */
  protected asFitted(dwi: Dwi, _options: ParallelOptions): Promise<Dwi> {
    return Promise.resolve(dwi);
  }

  /** @internal */
  protected abstract account(): Account;

  /** @internal */
  protected async rmseOf(measured: Dwi, options: ParallelOptions): Promise<Volume> {
    return (await this.subtract(measured, options)).rmse;
  }

  private requireForwardModel(): void {
    if (this.canPredict) return;
    throw new InputError(
      "no-forward-model",
      `${this.title} transforms the signal and has no model of it, so it cannot predict. CSD, RUMBA-SD and the models can.`,
    );
  }

  private toCompare(dwi: Dwi, options: ParallelOptions): Promise<Dwi> {
    checkInstance("dwi", dwi, Dwi);
    this.requireForwardModel();
    const aligned = alignedMask("The scan", dwi, "the fit", this.status);
    return this.asFitted(new Dwi(aligned, dwi.scheme), options);
  }

  private async subtract(
    measured: Dwi,
    options: ParallelOptions,
  ): Promise<Record<"residuals" | "rmse", Volume>> {
    const predicted = await this.predict({ ...options, scheme: measured.scheme });
    return subtractPrediction(measured, predicted, this.voxels, options);
  }
}

function isAtHand(source: MapSource | undefined): boolean {
  return source instanceof Volume || source?.now !== undefined;
}

/** The result is in shared memory, as workers need it. */
function keptOf(voxels: Uint32Array, keeps: (voxel: number) => boolean): Uint32Array {
  const kept = sharedArray("uint32", voxels.length);
  let count = 0;
  for (let i = 0; i < voxels.length; i++) if (keeps(voxels[i])) kept[count++] = voxels[i];
  return kept.subarray(0, count);
}
