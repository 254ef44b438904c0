// The fit of a declared method. It is made of a plain record, so that saving and loading need no code of the method's.
import type { Dwi } from "../acquisition/dwi.js";
import type { AcquisitionScheme } from "../acquisition/scheme.js";
import type { Vec3 } from "../math/vector.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { mapTiles, mapTilesNow } from "../space/map-tiles.js";
import { Volume } from "../space/volume.js";
import { mapsNamed, type FitSettings, type MethodDeclaration } from "./declaration.js";
import type { MapSource } from "./derived-maps.js";
import { atOneEchoTime, signalAtOneEchoTime } from "./echo-times.js";
import { Fit, type FitParts, type Prediction } from "./fit.js";
import type { ForwardModel } from "./forward-model.js";
import type { Account } from "./methods-text.js";
import { requireEncoding } from "./scheme-needs.js";

/** All that a fit is. `writeFit` saves it, and `readFit` makes the same fit of it again. */
export interface MethodRecord<Details = unknown> extends Omit<FitParts, "status"> {
  method: MethodDeclaration & { describe?(settings: FitSettings): string };
  /** The maps that the method computed, with `status`. Those that it does not declare are its own. */
  maps: Record<string, Volume>;
  /** The indices of the scan's measurements that were fitted, if not all were. */
  measurements?: number[];
  /** Whatever else the fit needs, as data that JSON can hold. */
  details: Details;
}

/** One voxel's signal, as far as it is known. */
export interface VoxelSignals {
  scheme: AcquisitionScheme;
  measured?: ArrayLike<number>;
  predicted?: ArrayLike<number>;
}

/** A volume of one voxel's values. */
export function voxelAlone(volume: Volume, voxel: Vec3): Volume {
  const { frameCount, affine, kind } = volume;
  const values = Float32Array.from(volume.series(...voxel));
  return new Volume(values, { shape: [1, 1, 1, frameCount], affine, kind });
}

/** The fit of any declared method. */
export type AnyMethodFit = MethodFit<string, object>;

/** The most maps that `viewFit` shows unless told. More would be too small to read. */
const MOST_MAIN_MAPS = 5;

/** The fit of any method but a model. A method with getters or a forward model has a subclass. */
export class MethodFit<
  Name extends string = string,
  Voxel extends object = Record<Name, number | number[]>,
> extends Fit<Name> {
  /** @internal */
  readonly record: MethodRecord;

  /**
   * `derived` holds the declared maps that the record lacks, and may hold further ones.
   * @internal
   */
  constructor(record: MethodRecord, derived: Record<string, MapSource> = {}) {
    super({ ...record, status: record.maps.status });
    this.record = record;
    const sources = { ...record.maps, ...derived };
    for (const [name, map] of Object.entries(mapsNamed(record.method.maps, record.settings))) {
      if (map.isUnlisted) continue;
      if (name in sources) this.addMaps({ [name]: sources[name] });
      else if (!map.isOptional) throw new Error(`${this.title} lacks its map ${name}`);
    }
    this.addFurtherMaps(derived);
  }

  override get canPredict(): boolean {
    return this.forwardModel !== undefined;
  }

  /** Gives one voxel's values: a number for each map of one frame, and a list for the others. ODFs and the like are left out. */
  at(x: number, y: number, z: number): Voxel {
    const entries = this.namesOf((map) => !map.isLarge).map((name) => {
      const values = [...this.mapNamed(name).series(x, y, z)];
      return [name, values.length === 1 ? values[0] : values];
    });
    return Object.fromEntries(entries) as Voxel;
  }

  /** @internal */
  get mainMaps(): Volume[] {
    const names = this.namesOf((map) => !map.onRequest).filter((name) => name !== "status");
    const maps = names.map((name) => this.mapNamed(name));
    const drawable = maps.filter(({ frameCount, kind }) => frameCount === 1 || kind === "vector");
    return drawable.slice(0, MOST_MAIN_MAPS);
  }

  /**
   * The results that are no maps, by the names that the method declares.
   * @internal
   */
  get texts(): Record<string, unknown> {
    return {};
  }

  /**
   * The record's maps, as they are to be saved.
   * @internal
   */
  mapsToSave(): Record<string, Volume> {
    return this.record.maps;
  }

  /**
   * Gives one voxel's measured and predicted signal, on this thread. `single` is a scan of that voxel alone.
   * @internal
   */
  signalsAt(voxel: Vec3, single: Dwi | undefined): VoxelSignals {
    const fitted = single && this.fittedPartOf(single);
    const { scheme } = fitted ?? this;
    const samples = fitted?.data;
    const isScaled = samples && this.record.method.needs.oneEchoTime;
    const measured = isScaled ? signalAtOneEchoTime(samples, scheme) : samples;
    if (!this.forwardModel) return { scheme, measured };
    const { jobs, parameters, inputs } = this.modelOn(scheme, undefined);
    const singles = inputs.map((map) => voxelAlone(map, voxel));
    const { predicted } = mapTilesNow(jobs.predict, {
      parameters,
      grid: singles[0],
      voxels: Uint32Array.of(0),
      inputs: singles,
      outputs: { predicted: { frames: scheme.length } },
    });
    return { scheme, measured, predicted: predicted.data };
  }

  /**
   * A subclass that has this can predict. `s0` is the user's signal without weighting, if any; see `s0For`.
   * @internal
   */
  protected forwardModel?(scheme: AcquisitionScheme, s0: Prediction["s0"]): ForwardModel;

  /** @internal */
  protected async signalOf(
    { scheme, voxels, s0 }: Prediction,
    options: ParallelOptions,
  ): Promise<Volume> {
    const { jobs, ...model } = this.modelOn(scheme, s0);
    const outputs = { predicted: { frames: scheme.length } };
    const plan = { ...model, label: "Predicting the signal", grid: this.status, voxels, outputs };
    return (await mapTiles(jobs.predict, plan, options)).predicted;
  }

  /** @internal */
  protected override async rmseOf(measured: Dwi, options: ParallelOptions): Promise<Volume> {
    const { jobs, parameters, inputs } = this.modelOn(measured.scheme, undefined);
    const plan = {
      label: "Computing residuals",
      parameters,
      grid: this.status,
      voxels: this.voxels,
      inputs: [...inputs, measured],
      outputs: { rmse: {} },
    };
    return (await mapTiles(jobs.rmse, plan, options)).rmse;
  }

  /** @internal */
  protected override async asFitted(dwi: Dwi, options: ParallelOptions): Promise<Dwi> {
    const part = this.fittedPartOf(dwi);
    return this.record.method.needs.oneEchoTime ? atOneEchoTime(part, this.voxels, options) : part;
  }

  /** @internal */
  protected account(): Account {
    const { method } = this.record;
    const { title, references, options } = method;
    const citations = references.map(({ citation }) => citation).join("; ");
    const description =
      method.describe?.(this.settings) ??
      `Each voxel was fitted by ${title}${citations && ` (${citations})`}.`;
    return { description, references, settings: this.settings, options };
  }

  private modelOn(scheme: AcquisitionScheme, s0: Prediction["s0"]): ForwardModel {
    requireEncoding(`The prediction of ${this.title}`, this.record.method.needs, scheme);
    return this.forwardModel!(scheme, s0);
  }

  /** Leaves out what the method left out, if the scan has the table of the one that was fitted. */
  private fittedPartOf(dwi: Dwi): Dwi {
    const { measurements } = this.record;
    const isAlike = measurements?.every((i, k) => dwi.scheme.bValues[i] === this.scheme.bValues[k]);
    return isAlike ? dwi.select(measurements!) : dwi;
  }

  private namesOf(keeps: (map: MethodDeclaration["maps"][string]) => boolean): string[] {
    const declared = mapsNamed(this.record.method.maps, this.settings);
    return Object.keys(this.maps).filter((name) => keeps(declared[name]));
  }
}
