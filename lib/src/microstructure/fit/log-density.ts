// A prior that the user wrote as a function. A scan of its range finds where it is not 0, and its peaks.
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { revive, type PortableFunction } from "../../parallel/portable-function.js";
import type { ParameterRange } from "../compartments/part-spec.js";

/** What the scan found. It can be posted to a worker. */
export interface DensitySurvey {
  /** The values beyond which the density is 0, or else the ends of the range. */
  support: [number, number];
  /** The values at the highest peaks, highest first. */
  modes: number[];
  /** The deviance at the highest. */
  lowest: number;
}

/** The range is scanned in this many steps. */
const SCAN_STEPS = 1000;
/** A peak is then narrowed down, and an edge found, in this many halvings. They end a few thousand roundings short of it. */
const HALVINGS = 30;
/** Each peak costs every voxel a start. */
const MAX_MODES = 4;

/** Gives −2 times the log density, which is NaN if the function returns no number. Its errors name the parameter. */
export function devianceOf(name: string, code: PortableFunction): (value: number) => number {
  const logDensity = revive<(value: number) => unknown>(code);
  return (value) => {
    try {
      const result = logDensity(value);
      return typeof result === "number" ? -2 * result : NaN;
    } catch (error) {
      const cause = error instanceof Error ? error.message : String(error);
      throw new InputError(
        "invalid-prior",
        `The prior of ${name} failed at ${formatNumber(value)}: ${cause}`,
      );
    }
  };
}

export function surveyDensity(
  name: string,
  code: PortableFunction,
  { min, max, scale }: ParameterRange,
): DensitySurvey {
  const deviance = devianceOf(name, code);
  const valueAt = (step: number): number => {
    const share = Math.max(0, Math.min(1, step / SCAN_STEPS));
    return Math.min(max, scale === "log" ? min * (max / min) ** share : min + (max - min) * share);
  };
  const devianceAt = (step: number): number => deviance(valueAt(step));
  const refuse = (fault: string): never => {
    throw new InputError("invalid-prior", `The prior of ${name} ${fault}`);
  };

  const scan = Array.from({ length: SCAN_STEPS + 1 }, (_, step) => {
    const found = devianceAt(step);
    const where = formatNumber(valueAt(step));
    if (found === -Infinity)
      refuse(
        `is infinite at ${where}, where every fit would end. Leave that value out, with withBounds.`,
      );
    if (!Number.isNaN(found)) return found;
    // An expression such as 0·ln(0) has no value at a bound.
    if (step === 0 || step === SCAN_STEPS) return Infinity;
    return refuse(
      `gives no number at ${where}. It must return the log density throughout the bounds, or -Infinity where the density is 0.`,
    );
  });
  const first = scan.findIndex(Number.isFinite);
  if (first < 0)
    refuse(`is 0 throughout its bounds, from ${formatNumber(min)} to ${formatNumber(max)}.`);

  /** Goes from a step of the scan, in ever shorter moves, wherever the place ahead is better. */
  const refine = (
    start: number,
    directions: number[],
    isBetter: (ahead: number, here: number) => boolean,
  ): number => {
    let step = start;
    for (let i = 0, move = 0.5; i < HALVINGS; i++, move /= 2)
      step +=
        move *
        (directions.find((sign) => isBetter(devianceAt(step + sign * move), devianceAt(step))) ??
          0);
    return step;
  };
  const peaks = [...scan.keys()]
    .filter(
      (step) =>
        scan[step] < (scan[step - 1] ?? Infinity) && scan[step] <= (scan[step + 1] ?? Infinity),
    )
    .sort((a, b) => scan[a] - scan[b])
    .slice(0, MAX_MODES)
    .map((step) => refine(step, [-1, 1], (ahead, here) => ahead < here));
  return {
    support: [
      valueAt(refine(first, [-1], Number.isFinite)),
      valueAt(refine(scan.findLastIndex(Number.isFinite), [1], Number.isFinite)),
    ],
    modes: peaks.map(valueAt),
    lowest: Math.min(...peaks.map(devianceAt)),
  };
}
