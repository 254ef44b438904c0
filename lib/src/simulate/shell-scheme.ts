import { settleSchemeOptions, type SchemeOptions } from "../acquisition/scheme-options.js";
import { AcquisitionScheme } from "../acquisition/scheme.js";
import { checkNumber } from "../core/checks.js";
import { warnOfIdle } from "../core/options/settle.js";
import { spreadAxes } from "../math/directions.js";

/** One shell of a simulated scheme. */
export interface ShellSpec {
  /** The b-value, in s/mm². */
  bValue: number;
  /** The number of measurements. */
  count: number;
  /** The shape of its b-tensors, which is 1 if linear, −0.5 if planar and 0 if spherical. Default: 1. */
  bDelta?: number;
}

export const STANDARD_SHELLS: ShellSpec[] = [
  { bValue: 0, count: 6 },
  { bValue: 1000, count: 30 },
  { bValue: 2500, count: 60 },
];

/**
 * Makes a scheme with evenly spread directions on each shell. Without `shells`, it is the standard phantom's scheme.
 *
 * @example
 * ```ts
 * const scheme = ax.simulateScheme([
 *   { bValue: 0, count: 2 },
 *   { bValue: 1000, count: 30 },
 * ]);
 * ```
 */
export function simulateScheme(
  shells: readonly ShellSpec[] = STANDARD_SHELLS,
  options: SchemeOptions = {},
): AcquisitionScheme {
  for (const { count } of shells) checkNumber("count", count, { min: 1, max: 2000, integer: true });
  const bValues = shells.flatMap(({ bValue, count }) => new Array<number>(count).fill(bValue));
  const directions = shells.flatMap(({ bValue, count }, shell) =>
    bValue === 0 ? new Array<number>(3 * count).fill(0) : spreadAxes(count, shell).flat(),
  );
  const settings = settleSchemeOptions("simulateScheme", options);
  if (shells.some(({ bDelta }) => bDelta !== undefined)) {
    warnOfIdle(settings, ["bDelta"], ", since the shells give their own");
    settings.bDelta = shells.flatMap(({ bDelta = 1, count }) =>
      new Array<number>(count).fill(bDelta),
    );
  }
  return new AcquisitionScheme(bValues, directions, settings);
}
