// Small schemes that stand for a scheme's shells, for models that treat a shell as a whole.
import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { settle, vouchedFor } from "../core/options/settle.js";
import { mapEntries } from "../core/records.js";
import type { Vec3 } from "../math/vector.js";
import type { Encoding } from "./encodings.js";
import { checkSizes, PLAUSIBLE_B } from "./scheme-checks.js";
import { AcquisitionScheme } from "./scheme.js";
import { isNarrow } from "./shells.js";
import { TIMING_NAMES, type Timings } from "./timings.js";

/** At these b-values, in s/mm², the orders 2, 4, … 12 stop being enough. The limits are dmipy's. */
const ORDER_LIMITS = [202.020202, 707.070707, 1212.12121, 2525.25253, 3131.31313, 5353.53535];

/** As a shell tolerance, this keeps apart all shells that were apart, and absorbs the rounding of a mean. */
const EXACT = 1e-6;

/** The even order of spherical harmonics, from 2 to 14, that the signal at a b-value in s/mm² needs. */
export function harmonicOrderFor(bValue: number): number {
  if (checkSizes("b-value", [bValue]) > PLAUSIBLE_B.max) {
    throw new InputError(
      "implausible-unit",
      `A b-value of ${bValue} s/mm² is not plausible. It looks like s/m²: divide it by 1e6.`,
    );
  }
  return 2 + 2 * ORDER_LIMITS.filter((limit) => bValue >= limit).length;
}

function onEveryShell(scheme: AcquisitionScheme, directions: Vec3[]): AcquisitionScheme {
  checkInstance("scheme", scheme, AcquisitionScheme);
  const { shells, isShelled, b0Threshold } = scheme;
  const wide = isShelled ? undefined : shells.find((each) => !each.isB0 && !isNarrow(scheme, each));
  if (wide) {
    throw new InputError(
      "not-shelled",
      `The b-values around ${Math.round(wide.bValue)} s/mm² run on without gaps, so no one value ` +
        `stands for them. Make the scheme with a smaller shellTolerance.`,
    );
  }
  const rows = shells.flatMap((shell) => directions.map(() => shell));
  const timings: Timings = {};
  for (const name of TIMING_NAMES) timings[name] = scheme[name] && rows.map((row) => row[name]!);
  const columns = mapEntries(scheme.columns, (_, name) => rows.map((row) => row.columns[name]));
  // The directions lie in the plane of x and z, so y is a tangent of them all.
  const encodings = rows.map(({ asymmetry = 0, waveform }): Encoding | undefined =>
    asymmetry !== 0 || waveform ? { asymmetry, waveform, tangent: [0, 1, 0] } : undefined,
  );
  const bDelta = rows.map((row) => row.bDelta);
  return new AcquisitionScheme(
    rows.map(({ bValue }) => bValue),
    shells.flatMap(() => directions),
    vouchedFor({ ...timings, bDelta, columns, encodings, b0Threshold, shellTolerance: EXACT }),
  );
}

/** Makes a scheme with one measurement along z for each of `scheme.shells`, b0s included, with its mean b, its shape, its timings and its columns. */
export function sphericalMeanScheme(scheme: AcquisitionScheme): AcquisitionScheme {
  return onEveryShell(scheme, [[0, 0, 1]]);
}

export const ROTATIONAL_HARMONICS_OPTIONS = {
  angleCount: option.integer({
    help: "The number of polar angles on each shell.",
    min: 2,
    max: 1000,
    default: 10,
  }),
};

/** The options of `rotationalHarmonicsScheme`. */
export interface RotationalHarmonicsOptions extends OptionsOf<
  typeof ROTATIONAL_HARMONICS_OPTIONS
> {}

/**
 * Samples each of `scheme.shells`, b0s included, at even steps from +z to +x: all there is to know of a
 * signal that is symmetric about z. Measurement `shell * angleCount + k` has the shell's k-th angle.
 */
export function rotationalHarmonicsScheme(
  scheme: AcquisitionScheme,
  options: RotationalHarmonicsOptions = {},
): AcquisitionScheme {
  const { angleCount } = settle("rotationalHarmonicsScheme", ROTATIONAL_HARMONICS_OPTIONS, options);
  const directions = Array.from({ length: angleCount }, (_, k): Vec3 => {
    const angle = (k * Math.PI) / 2 / (angleCount - 1);
    return [Math.sin(angle), 0, Math.cos(angle)];
  });
  return onEveryShell(scheme, directions);
}
