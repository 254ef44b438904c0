import { checkInstance, checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { INSPECT } from "../core/format.js";
import { vouchedFor } from "../core/options/settle.js";
import { warn, type TaskOptions } from "../core/task.js";
import { norm, vectorAt, type Vec3 } from "../math/vector.js";
import type { Affine } from "../space/affine.js";
import { checkOptionNames } from "../space/option-names.js";
import {
  bTensorOf,
  checkBDelta,
  isSpherical,
  SHAPES,
  type BTensor,
  type TensorShape,
} from "./b-tensors.js";
import { checkColumns, doubtOfColumns } from "./columns.js";
import {
  ENCODING_OPTIONS,
  settleEncodings,
  symmetricEncoding,
  type Encoding,
  type EncodingOptions,
  type Encodings,
} from "./encodings.js";
import type { GradientSamples } from "./given-waveforms.js";
import { impliedBValues, WEIGHTINGS } from "./implied-b-values.js";
import { joinedRows, needsWaveforms } from "./joined-rows.js";
import { checkDirections } from "./missing-directions.js";
import { diffusionTimeOf, gradientStrengthOf, qValueOf } from "./pulses.js";
import {
  checkBValues,
  flattenDirections,
  normalizeDirections,
  type NonUnitDirections,
} from "./scheme-checks.js";
import {
  settleSchemeOptions,
  type SchemeOptions,
  type WaveformSchemeOptions,
} from "./scheme-options.js";
import {
  rowsOfWaveforms,
  selectedRows,
  turnedRows,
  withNewEncoding,
  type SchemeRows,
} from "./scheme-rows.js";
import { describeScheme } from "./scheme-text.js";
import { findShells, liesOnShells, type Shell } from "./shells.js";
import {
  checkPulsesExist,
  checkTimings,
  impossibleTimings,
  missingTimings,
  TIMING_NAMES,
  TIMING_OPTIONS,
  type Timings,
} from "./timings.js";

export { DEFAULT_B0_THRESHOLD, type SchemeOptions } from "./scheme-options.js";

/** A copy of a scheme gives no warnings, since they were given when the scheme was made. */
const ALREADY_SAID = (): void => {};

/** A direction for each measurement: rows [x, y, z], or the same numbers in one flat list. */
export type GradientDirections = ArrayLike<number> | readonly ArrayLike<number>[];

/** The options of a scheme whose b-values follow from δ and Δ, which must then be given. */
export type PulsedSchemeOptions = SchemeOptions &
  Required<Pick<Timings, "pulseDuration" | "pulseSeparation">>;

/** A scheme whose δ and Δ are known. */
export type TimedScheme = AcquisitionScheme &
  Readonly<
    Record<
      "pulseDuration" | "pulseSeparation" | "diffusionTimes" | "qValues" | "gradientStrengths",
      Float64Array
    >
  >;

/**
 * The diffusion weighting of each volume of a scan: its b-value, direction and b-tensor's shape and, if known, its timings or
 * waveform and any named columns.
 *
 * @example
 * ```ts
 * const scheme = new ax.AcquisitionScheme([0, 1000, 1000], [0, 0, 0, 1, 0, 0, 0, 1, 0]);
 * const timed = scheme.withTimings({ pulseDuration: 0.01, pulseSeparation: 0.04 });
 * timed.shells[1].gradientStrength; // in T/m
 * ```
 */
export class AcquisitionScheme {
  /** The b-value of each measurement, in s/mm². */
  readonly bValues: Float64Array;
  /** The x, y and z of each measurement's direction: a unit vector in world axes, or zero where there is none. It is the b-tensor's axis of symmetry, which for a planar one is the plane's normal. */
  readonly directions: Float64Array;
  /** The shape of each measurement's b-tensor: 1 if linear, −0.5 if planar and 0 if spherical. */
  readonly bDelta: Float64Array;
  /** Whatever else was set for each measurement, by name, such as an inversion time. */
  readonly columns: Readonly<Record<string, Float64Array>>;
  /** The indices of the weighted measurements that have no direction, such as trace images. Spherical b-tensors need none, and are not among them. */
  readonly undirected: readonly number[];
  /** Measurements with b-values up to this, in s/mm², are b0s. */
  readonly b0Threshold: number;
  /** Holds 1 for each b0 and 0 for the rest. Every method takes its b0s from here. */
  readonly b0Mask: Uint8Array;
  /** The shells of b0s come first, then the others by ascending b, δ, Δ and TE, from linear to planar, and by their columns. */
  readonly shells: readonly Shell[];
  /** Whether the b-values lie on shells. It is false for a DSI grid and for b-values without gaps, whose `shells` are mere clusters. */
  readonly isShelled: boolean;
  /** What was done with directions whose length was not 1. */
  readonly nonUnitDirections: NonUnitDirections;
  /** The duration δ of each measurement's pulses in seconds, if known. */
  readonly pulseDuration: Float64Array | undefined;
  /** The separation Δ of each measurement's pulses in seconds, if known. */
  readonly pulseSeparation: Float64Array | undefined;
  /** The echo time TE of each measurement in seconds, if known. */
  readonly echoTime: Float64Array | undefined;
  /** The diffusion times τ = Δ − δ/3 in seconds, if δ and Δ are known. */
  readonly diffusionTimes: Float64Array | undefined;
  /** The q-values γ·G·δ/2π in 1/mm, if δ and Δ are known. */
  readonly qValues: Float64Array | undefined;
  /** The gradient strengths G in T/m, if δ and Δ are known. */
  readonly gradientStrengths: Float64Array | undefined;
  /** @internal */
  readonly shellTolerance: number | undefined;
  /** @internal No method uses them, but they are written back. */
  readonly extraColumns: SchemeOptions["extraColumns"];
  /** @internal It is undefined unless some measurement has a waveform, or a b-tensor without an axis of symmetry. */
  readonly encodings: Encodings | undefined;

  /** Makes a scheme of b-values in s/mm², and directions in world axes, as rows [x, y, z] or flat. A trace-weighted scan has no directions. */
  constructor(
    bValues: ArrayLike<number>,
    directions?: GradientDirections,
    options: SchemeOptions = {},
  ) {
    const settings = settleSchemeOptions("AcquisitionScheme", options);
    const { b0Threshold, shellTolerance, nonUnitDirections } = settings;
    const count = bValues.length;
    this.b0Threshold = b0Threshold;
    this.shellTolerance = shellTolerance;
    this.nonUnitDirections = nonUnitDirections;

    this.bValues = checkBValues(bValues, settings.units);
    this.directions = flattenDirections(directions ?? new Float64Array(3 * count), count);
    this.bDelta = checkBDelta(settings.bDelta ?? SHAPES.linear, count);
    const needsDirection = (i: number): boolean => !isSpherical(this.bDelta[i]);
    normalizeDirections(
      this.bValues,
      this.directions,
      b0Threshold,
      nonUnitDirections,
      needsDirection,
    );
    this.b0Mask = Uint8Array.from(this.bValues, (b) => Number(b <= b0Threshold));
    const timings = checkTimings(settings, count);
    checkPulsesExist(timings.pulseDuration, (i) => !this.b0Mask[i]);
    this.encodings = settleEncodings(this, { ...settings, ...timings });
    this.undirected = [...this.bValues.keys()].filter(
      (i) => !this.b0Mask[i] && needsDirection(i) && norm(vectorAt(this.directions, i)) === 0,
    );

    // The q and G of flat pulses would be wrong for ones that oscillate.
    const { pulseDuration, pulseSeparation } =
      settings.oscillationFrequency === undefined ? timings : ({} as typeof timings);
    this.pulseDuration = pulseDuration;
    this.pulseSeparation = pulseSeparation;
    this.echoTime = timings.echoTime;
    this.columns = checkColumns(settings.columns ?? {}, count);
    for (const doubt of [
      impossibleTimings(timings, (i) => !this.b0Mask[i]),
      doubtOfColumns(this.columns),
    ])
      if (doubt) warn(doubt, settings);
    this.extraColumns = settings.extraColumns?.length === count ? settings.extraColumns : undefined;
    const derived = (formula: typeof qValueOf): Float64Array | undefined =>
      pulseDuration &&
      pulseSeparation &&
      this.bValues.map((b, i) => formula(b, pulseDuration[i], pulseSeparation[i]));
    this.diffusionTimes = derived((_, duration, separation) =>
      diffusionTimeOf(duration, separation),
    );
    this.qValues = derived(qValueOf);
    this.gradientStrengths = derived(gradientStrengthOf);

    const shells = findShells(this, shellTolerance);
    this.shells = shells;
    this.isShelled = liesOnShells(this, shells, shellTolerance);
  }

  /** Makes a scheme of q-values, q = γ·G·δ/2π in 1/mm, or in 1/m with `units: "si"`. */
  static fromQValues(
    qValues: ArrayLike<number>,
    directions: GradientDirections,
    options: PulsedSchemeOptions,
  ): AcquisitionScheme {
    const given = settleSchemeOptions("fromQValues", { ...options });
    const bValues = impliedBValues(WEIGHTINGS[given.units], qValues, given);
    return new AcquisitionScheme(bValues, directions, { ...given, units: "standard" });
  }

  /** Makes a scheme of gradient strengths G, which are in T/m whichever the `units`. */
  static fromGradientStrengths(
    strengths: ArrayLike<number>,
    directions: GradientDirections,
    options: PulsedSchemeOptions,
  ): AcquisitionScheme {
    const given = settleSchemeOptions("fromGradientStrengths", { ...options });
    const bValues = impliedBValues(WEIGHTINGS.strength, strengths, given);
    return new AcquisitionScheme(bValues, directions, { ...given, units: "standard" });
  }

  /**
   * Makes a scheme of one gradient waveform for each measurement, as rows [x, y, z] in T/m and world axes. Each sample holds
   * for `timeStep` seconds. The b-values, shapes and directions follow from the b-tensors. To scale and turn a few waveforms
   * to known b-values and directions, give them to the constructor as `waveforms`.
   *
   * @example
   * ```ts
   * const lobe = (strength: number) => Array.from({ length: 20 }, () => [strength, 0, 0]);
   * const pair = (strength: number) => [...lobe(strength), ...lobe(0), ...lobe(-strength)];
   * ax.AcquisitionScheme.fromWaveforms([0, 0.03, 0.05].map(pair), { timeStep: 0.001 }).bValues;
   * ```
   */
  static fromWaveforms(
    gradients: readonly GradientSamples[],
    options: WaveformSchemeOptions,
  ): AcquisitionScheme {
    return schemeOf(
      rowsOfWaveforms(gradients, settleSchemeOptions("fromWaveforms", { ...options })),
    );
  }

  /** The number of measurements. */
  get length(): number {
    return this.bValues.length;
  }

  /** One measurement's direction, in world axes. */
  direction(index: number): Vec3 {
    return vectorAt(this.directions, this.checkIndex(index));
  }

  /** One measurement's b-tensor, as three rows in s/mm² and world axes. Without a direction, it is taken as spherical. */
  bTensor(index: number): BTensor {
    return bTensorOf(this.bValues[index], this.shapeAt(index));
  }

  /** @internal */
  shapeAt(index: number): TensorShape {
    const { asymmetry, tangent } = this.encodingAt(index);
    return { bDelta: this.bDelta[index], asymmetry, direction: this.direction(index), tangent };
  }

  /** @internal */
  encodingAt(index: number): Encoding {
    return this.encodings?.[index] ?? symmetricEncoding(this.direction(index));
  }

  /** The scheme of these measurements, in this order. */
  select(indices: ArrayLike<number>): AcquisitionScheme {
    const chosen = Array.from(indices, (index) => this.checkIndex(index));
    return schemeOf({ ...selectedRows(this, chosen), onWarning: ALREADY_SAID });
  }

  /**
   * This scheme's measurements, and then those of the others. All must have the same kinds of timings, and the same columns.
   * Beside waveforms, pulses of known δ and Δ become waveforms too.
   */
  concat(...others: AcquisitionScheme[]): AcquisitionScheme {
    for (const other of others) checkInstance("scheme", other, AcquisitionScheme);
    const all = [this, ...others];
    const parts = all.map((part) =>
      needsWaveforms(part, all)
        ? part.withEncoding({ oscillationFrequency: 0, onWarning: ALREADY_SAID })
        : part,
    );
    return schemeOf({ ...joinedRows(parts), onWarning: ALREADY_SAID });
  }

  /** A copy with these timings added or replaced. The b-values stay; q, G and the shells follow. */
  withTimings(timings: Timings & Pick<TaskOptions, "onWarning">): AcquisitionScheme {
    checkOptionNames("withTimings", TIMING_OPTIONS, timings);
    if (TIMING_NAMES.every((name) => timings?.[name] === undefined)) {
      throw new InputError(
        "invalid-argument",
        "withTimings was given no timing. Pass { pulseDuration, pulseSeparation, echoTime }, or some of them, in seconds.",
      );
    }
    return schemeOf({
      ...this,
      onWarning: timings.onWarning,
      pulseDuration: timings.pulseDuration ?? this.pulseDuration,
      pulseSeparation: timings.pulseSeparation ?? this.pulseSeparation,
      echoTime: timings.echoTime ?? this.echoTime,
    });
  }

  /**
   * A copy with these shapes or waveforms in place of its own, and these columns added. The b-values stay, and the shells follow.
   *
   * @example
   * ```ts
   * const planar = dwi.scheme.withEncoding({ bDelta: -0.5, columns: { inversionTime: 0.8 } });
   * planar.bTensor(planar.shells[1].indices[0]); // in s/mm²
   * ```
   */
  withEncoding(options: EncodingOptions): AcquisitionScheme {
    checkOptionNames("withEncoding", ENCODING_OPTIONS, options);
    return schemeOf(withNewEncoding(this, options));
  }

  /** Returns this scheme, typed as having δ, Δ, τ, q and G, or throws an error that says what `neededBy` lacks. */
  requireTimings(neededBy: string = "This"): TimedScheme {
    if (this.qValues) return this as TimedScheme;
    throw missingTimings(
      this,
      ["pulseDuration", "pulseSeparation"],
      neededBy,
      (options) => `Pass ${options} in seconds when reading the scan, or to scheme.withTimings.`,
    );
  }

  /** Returns this scheme if every weighted measurement has a direction, or throws an error that says what `neededBy` lacks. */
  requireDirections(neededBy: string = "This"): this {
    checkDirections(this, neededBy);
    return this;
  }

  /**
   * A copy in which the measurements without a direction have b = 0.
   * @internal
   */
  withUndirectedAsB0(): AcquisitionScheme {
    const bValues = this.bValues.map((b, i) => (this.undirected.includes(i) ? 0 : b));
    return schemeOf({ ...this, bValues, onWarning: ALREADY_SAID });
  }

  /**
   * The scheme of a scan that has been turned by a 3×3 rotation.
   * @internal
   */
  rotated(rotation: Affine): AcquisitionScheme {
    return schemeOf({ ...turnedRows(this, rotation), onWarning: ALREADY_SAID });
  }

  toString(): string {
    return describeScheme(this);
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  private checkIndex(index: number): number {
    return checkNumber("index", index, { min: 0, max: this.length - 1, integer: true });
  }
}

function schemeOf({ bValues, directions, ...options }: SchemeRows): AcquisitionScheme {
  return new AcquisitionScheme(bValues, directions, vouchedFor(options));
}

/** The lowest and the highest b-value, in s/mm². */
export function bRange({ bValues }: AcquisitionScheme): [number, number] {
  return [bValues.reduce((a, b) => Math.min(a, b)), bValues.reduce((a, b) => Math.max(a, b))];
}
