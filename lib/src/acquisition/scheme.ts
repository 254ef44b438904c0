import { checkChoice, checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatCount, formatNumber, formatSome, INSPECT } from "../core/format.js";
import { vectorAt, type Vec3 } from "../math/vector.js";
import { applyLinear, type Affine } from "../space/affine.js";
import {
  checkBValues,
  checkTiming,
  flattenDirections,
  NON_UNIT_CHOICES,
  normalizeDirections,
  type NonUnitDirections,
} from "./scheme-checks.js";
import { findShells, liesOnShells, type Shell } from "./shells.js";

export interface SchemeOptions {
  /** b-values up to this, in s/mm², count as b0. They keep their true value. Default: 50. */
  b0Threshold?: number;
  /** The gap in s/mm² that separates two shells. Default: 5% of b, but from 30 to 100. */
  shellTolerance?: number;
  /** Default: "refuse". Rounding, up to 2%, is always mended. */
  nonUnitDirections?: NonUnitDirections;
  /** "si": the b-values given are in s/m². Default: "standard", s/mm². */
  units?: "standard" | "si";
  /** δ in seconds: one value, or one for each measurement. */
  pulseDuration?: number | ArrayLike<number>;
  /** Δ in seconds: one value, or one for each measurement. */
  pulseSeparation?: number | ArrayLike<number>;
  /** TE in seconds: one value, or one for each measurement. */
  echoTime?: number | ArrayLike<number>;
}

/** The diffusion weighting of each volume of a scan. */
export class AcquisitionScheme {
  /** In s/mm². */
  readonly bValues: Float64Array;
  /** x, y, z of each measurement: unit vectors in world axes, or zero for a b0 without one. */
  readonly directions: Float64Array;
  readonly b0Threshold: number;
  /** 1 for each b0. Every method takes its b0s from here. */
  readonly b0Mask: Uint8Array;
  /** By ascending b, b0s first. */
  readonly shells: readonly Shell[];
  /** False for a DSI grid and for b-values without gaps, whose `shells` are mere clusters. */
  readonly isShelled: boolean;
  /** What was done with directions whose length was not 1. */
  readonly nonUnitDirections: NonUnitDirections;
  /** δ in seconds, if known. */
  readonly pulseDuration: Float64Array | undefined;
  /** Δ in seconds, if known. */
  readonly pulseSeparation: Float64Array | undefined;
  /** TE in seconds, if known. */
  readonly echoTime: Float64Array | undefined;
  private readonly shellTolerance: number | undefined;

  /** `bValues` in s/mm². `directions` in world axes, as rows [x, y, z] or flat. */
  constructor(
    bValues: ArrayLike<number>,
    directions: ArrayLike<number> | readonly ArrayLike<number>[],
    options: SchemeOptions = {},
  ) {
    const { b0Threshold = 50, shellTolerance, nonUnitDirections = "refuse" } = options;
    const si = checkChoice("units", options.units ?? "standard", ["standard", "si"]) === "si";
    const count = bValues.length;
    this.b0Threshold = checkNumber("b0Threshold", b0Threshold, { min: 0 });
    if (shellTolerance !== undefined) checkNumber("shellTolerance", shellTolerance, { min: 0 });
    this.shellTolerance = shellTolerance;
    this.nonUnitDirections = checkChoice("nonUnitDirections", nonUnitDirections, NON_UNIT_CHOICES);

    this.bValues = Float64Array.from(bValues, (b) => (si ? b / 1e6 : b));
    this.directions = flattenDirections(directions, count);
    checkBValues(this.bValues, si);
    normalizeDirections(this.bValues, this.directions, b0Threshold, nonUnitDirections);
    this.b0Mask = Uint8Array.from(this.bValues, (b) => Number(b <= b0Threshold));

    this.pulseDuration = checkTiming("pulseDuration", options.pulseDuration, count);
    this.pulseSeparation = checkTiming("pulseSeparation", options.pulseSeparation, count);
    this.echoTime = checkTiming("echoTime", options.echoTime, count);
    this.checkPulsesDoNotOverlap();

    const timings = [this.pulseDuration, this.pulseSeparation, this.echoTime];
    const known = timings.filter((timing) => timing !== undefined);
    const shells = findShells(this, known, shellTolerance);
    this.shells = shells;
    this.isShelled = liesOnShells(this, shells, shellTolerance);
  }

  /** The number of measurements. */
  get length(): number {
    return this.bValues.length;
  }

  /** One measurement's direction, in world axes. */
  direction(index: number): Vec3 {
    return vectorAt(this.directions, this.checkIndex(index));
  }

  /** The scheme of these measurements, in this order. */
  select(indices: ArrayLike<number>): AcquisitionScheme {
    const chosen = Array.from(indices, (index) => this.checkIndex(index));
    return this.derive(
      chosen,
      chosen.map((index) => this.direction(index)),
    );
  }

  /**
   * The scheme of a scan that has been turned by a 3×3 rotation.
   * @internal
   */
  rotated(rotation: Affine): AcquisitionScheme {
    const all = [...this.bValues.keys()];
    return this.derive(
      all,
      all.map((index) => applyLinear(rotation, this.direction(index))),
    );
  }

  toString(): string {
    const { shells } = this;
    const [lowest, highest] = bRange(this).map(Math.round);
    const table = shells.map(
      ({ isB0, indices, bValue }) =>
        `${indices.length} ${isB0 ? "b0" : `at b=${Math.round(bValue)}`}`,
    );
    const layout = this.isShelled ? formatSome(table, 12) : `not on shells, b up to ${highest}`;
    const noB0 = `; no b0 (the lowest b is ${lowest}, above the b0Threshold of ${this.b0Threshold})`;
    return `${formatCount(this.length, "measurement")}: ${layout} s/mm²${shells[0].isB0 ? "" : noB0}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  private derive(indices: number[], directions: Vec3[]): AcquisitionScheme {
    const pick = (values: Float64Array): number[] => indices.map((index) => values[index]);
    return new AcquisitionScheme(pick(this.bValues), directions, {
      b0Threshold: this.b0Threshold,
      shellTolerance: this.shellTolerance,
      nonUnitDirections: this.nonUnitDirections,
      pulseDuration: this.pulseDuration && pick(this.pulseDuration),
      pulseSeparation: this.pulseSeparation && pick(this.pulseSeparation),
      echoTime: this.echoTime && pick(this.echoTime),
    });
  }

  private checkIndex(index: number): number {
    return checkNumber("index", index, { min: 0, max: this.length - 1, integer: true });
  }

  private checkPulsesDoNotOverlap(): void {
    this.pulseDuration?.forEach((duration, i) => {
      const separation = this.pulseSeparation?.[i] ?? Infinity;
      if (duration <= separation) return;
      throw new InputError(
        "invalid-timing",
        `pulseDuration (δ = ${formatNumber(duration)} s) is longer than pulseSeparation ` +
          `(Δ = ${formatNumber(separation)} s) for volume ${i}. Are the two swapped?`,
      );
    });
  }
}

export function bRange({ bValues }: AcquisitionScheme): [number, number] {
  return [bValues.reduce((a, b) => Math.min(a, b)), bValues.reduce((a, b) => Math.max(a, b))];
}
