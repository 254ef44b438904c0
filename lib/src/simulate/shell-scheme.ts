import { AcquisitionScheme, type SchemeOptions } from "../acquisition/scheme.js";
import { checkNumber } from "../core/checks.js";
import { spreadAxes } from "../math/directions.js";

export interface ShellSpec {
  /** In s/mm². */
  bValue: number;
  count: number;
}

const STANDARD_SHELLS: ShellSpec[] = [
  { bValue: 0, count: 6 },
  { bValue: 1000, count: 30 },
  { bValue: 2500, count: 60 },
];

/**
 * A scheme with evenly spread directions on each shell.
 * Default: 6 b0, 30 directions at b = 1000 and 60 at b = 2500 s/mm².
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
  return new AcquisitionScheme(bValues, directions, options);
}
