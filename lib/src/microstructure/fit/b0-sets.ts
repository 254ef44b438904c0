// The signal without weighting changes with the echo time, and may change with any column, such as an inversion time.
// Unless a model accounts for such a setting, each of its values has b0s of its own, and an S0 of its own.
import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { formatNumber, formatSome } from "../../core/format.js";
import { voxelsNotZero, voxelsToFit } from "../../space/mask.js";
import type { Volume } from "../../space/volume.js";

/** The settings of a fit that say how it is normalised. Each is absent for a usual model. */
export interface Normalization {
  /** The model is not 1 without diffusion weighting, so it is divided by its own b0s. */
  normalizesModel?: true;
  /** It also accounts for the echo time, so one S0 serves all of them. */
  sharesS0?: true;
  /** The columns that it accounts for likewise, as a list in JSON. */
  sharesS0Over?: string;
  /** Each pulse separation has b0s of its own too. */
  splitsS0BySeparation?: true;
  /** The b0s may be negative, as after an inversion. Their plain mean might then be 0, so that of their magnitudes is used. */
  hasSignedB0s?: true;
}

/** A `Normalization` as it is found among the settings of a fit. */
export type RecordedNormalization = Partial<Record<keyof Normalization, unknown>>;

/** A timing or a column, by which the b0s are told apart. */
interface Setting {
  /** Its value in each measurement, rounded as it is for shells. It is undefined if the scheme lacks it. */
  valuesIn(scheme: AcquisitionScheme): Float64Array | undefined;
  /** Puts one value, or a list of them, into words. */
  describe(values: string): string;
}

function timingSetting(name: "echoTime" | "pulseSeparation", words: string): Setting {
  return {
    valuesIn: (scheme) => scheme[name]?.map((seconds) => Number(seconds.toFixed(5))),
    describe: (values) => `${words} ${values} s`,
  };
}

function columnSetting(name: string): Setting {
  return {
    valuesIn: ({ columns }) =>
      (columns[name] as Float64Array | undefined)?.map((value) => Number(value.toPrecision(12))),
    describe: (values) => `${name} = ${values}`,
  };
}

const ECHO_TIME = timingSetting("echoTime", "the echo time");
const PULSE_SEPARATION = timingSetting("pulseSeparation", "the pulse separation");

/** The number of different echo times, which is 0 if they are unknown. */
export function countEchoTimes(scheme: AcquisitionScheme): number {
  return new Set(ECHO_TIME.valuesIn(scheme)).size;
}

/** The voxels of the mask, or else all that have signal. After an inversion, that may be negative in every volume. */
export function voxelsOf(dwi: Dwi, mask: Volume | undefined): Uint32Array {
  const mayBeSigned = !mask && Object.keys(dwi.scheme.columns).length > 0;
  const voxels = mayBeSigned ? voxelsNotZero(dwi) : undefined;
  return voxels?.length ? voxels : voxelsToFit(dwi, mask);
}

/** The sets of a scheme's measurements that share an S0. They go by rising echo time, then Δ, then each column. */
export class B0Sets {
  /** The index of each measurement's set. */
  readonly setOf: Int32Array;
  /** The b0s of each set. */
  readonly b0s: number[][];
  /** The columns whose values differ between sets. */
  readonly columns: string[];
  private readonly settings: Setting[];
  /** For each set, its value of each of those settings. */
  private readonly values: number[][];

  constructor(scheme: AcquisitionScheme, normalization: RecordedNormalization) {
    const { sharesS0, sharesS0Over = "[]", splitsS0BySeparation } = normalization;
    const varies = (setting: Setting): boolean => new Set(setting.valuesIn(scheme)).size > 1;
    const shared = JSON.parse(sharesS0Over as string) as string[];
    this.columns = Object.keys(scheme.columns).filter(
      (name) => !shared.includes(name) && varies(columnSetting(name)),
    );
    this.settings = [
      ...(sharesS0 ? [] : [ECHO_TIME]),
      ...(splitsS0BySeparation ? [PULSE_SEPARATION] : []),
      ...this.columns.map(columnSetting),
    ].filter(varies);
    const distinct = new Map(this.rowsOf(scheme).map((row) => [row.join(), row]));
    this.values = [...distinct.values()].sort(
      (a, b) => a.map((value, k) => value - b[k]).find(Boolean) ?? 0,
    );
    this.setOf = this.setsIn(scheme);
    this.b0s = this.values.map(() => []);
    for (const [frame, set] of this.setOf.entries())
      if (scheme.b0Mask[frame]) this.b0s[set].push(frame);
  }

  /** The index of the first set that has no b0, or −1. */
  get lacking(): number {
    return this.b0s.findIndex(({ length }) => length === 0);
  }

  /** The set to which each measurement of any scheme would belong, or −1 if to none. */
  setsIn(scheme: AcquisitionScheme): Int32Array {
    const indexOf = new Map(this.values.map((row, set) => [row.join(), set]));
    return Int32Array.from(this.rowsOf(scheme), (row) => indexOf.get(row.join()) ?? -1);
  }

  /** Some sets in words, such as "the echo time 0.08 s with inversionTime = 0.4". */
  describe(...sets: number[]): string {
    const phrases = this.settings.map((setting, k) => {
      const values = new Set(sets.map((set) => formatNumber(this.values[set][k])));
      return setting.describe(formatSome([...values]));
    });
    return phrases.join(" with ");
  }

  private rowsOf(scheme: AcquisitionScheme): number[][] {
    const columns = this.settings.map((setting) => setting.valuesIn(scheme));
    return Array.from(scheme.bValues, (_, i) => columns.map((values) => values?.[i] ?? NaN));
  }
}
