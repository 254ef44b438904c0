import { requireLinear } from "../../acquisition/linear-encoding.js";
import { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import { checkDiffusivity, checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { checkOrder, zonalHarmonics } from "../../math/harmonics.js";

/** The signal of one tissue, with any fibres along z. It is what MRtrix3's response files hold. */
export interface TissueResponse {
  /** A row for each shell: the coefficients of Y₀⁰, Y₂⁰, Y₄⁰, … An isotropic tissue has one. */
  readonly coefficients: readonly (readonly number[])[];
  /** The b-value of each row, in s/mm². Without them, the rows are taken in the order of the shells. */
  readonly bValues?: readonly number[];
}

/** The response of each tissue that a deconvolution fits. */
export interface Responses {
  whiteMatter: TissueResponse;
  greyMatter?: TissueResponse;
  csf?: TissueResponse;
}

/** The highest degree of harmonics that a scan of 45 to 60 directions determines. */
export const USUAL_ORDER = 8;

export const TENSOR_RESPONSE_OPTIONS = {
  axialDiffusivity: option.diffusivity({ help: "The diffusivity along the tensor's axis." }),
  radialDiffusivity: option.diffusivity({
    help: "The diffusivity across the axis.",
    defaultText: "the axial one, which makes the tissue isotropic",
  }),
  s0: option.number({ help: "The signal at b = 0.", above: 0 }),
  order: option.integer({
    help: "The highest degree of the harmonics. It must be even.",
    defaultText: `${USUAL_ORDER}, or 0 for an isotropic tissue`,
  }),
};

/** The options of `tensorResponse`. */
export interface TensorResponseOptions extends OptionsOf<typeof TENSOR_RESPONSE_OPTIONS> {
  axialDiffusivity: number;
  s0: number;
}

/** Simpson's rule needs an even number of intervals. With this many it is good to 10⁻⁹ at order 8. */
const INTERVALS = 1000;

/** The zonal coefficients of an even function of cos θ. */
export function zonalCoefficients(signal: (cosine: number) => number, order: number): number[] {
  const sums = new Array<number>(order / 2 + 1).fill(0);
  for (let i = 0; i <= INTERVALS; i++) {
    const simpson = i === 0 || i === INTERVALS ? 1 : 2 + 2 * (i % 2);
    const weight = (4 * Math.PI * simpson * signal(i / INTERVALS)) / (3 * INTERVALS);
    zonalHarmonics(order, i / INTERVALS).forEach((harmonic, k) => (sums[k] += weight * harmonic));
  }
  return sums;
}

/** Gives the response of a tensor with one axis of symmetry, on each shell of a scheme. */
export function tensorResponse(
  scheme: AcquisitionScheme,
  options: TensorResponseOptions,
): TissueResponse {
  checkInstance("scheme", scheme, AcquisitionScheme);
  requireLinear("tensorResponse", scheme);
  const settings = settle("tensorResponse", TENSOR_RESPONSE_OPTIONS, options);
  const axial = checkDiffusivity("axialDiffusivity", options.axialDiffusivity);
  const radial = settings.radialDiffusivity ?? axial;
  const s0 = checkNumber("s0", options.s0, { above: 0 });
  const order = checkOrder(settings.order ?? (axial === radial ? 0 : USUAL_ORDER));
  const bValues = scheme.shells.map(({ bValue }) => bValue);
  const coefficients = bValues.map((b) =>
    zonalCoefficients(
      (cosine) => s0 * Math.exp(-b * (radial + (axial - radial) * cosine ** 2)),
      order,
    ),
  );
  return { bValues, coefficients };
}

/** A mean may be this share of the highest below zero. In real-valued data, noise takes the CSF's a little below zero at high b. */
const MOST_NEGATIVE = 0.05;

export function checkResponse(name: string, response: TissueResponse): TissueResponse {
  const { coefficients: rows, bValues } = response ?? {};
  const isRow = (row: readonly number[]): boolean => row?.length > 0 && row.every(Number.isFinite);
  if (!(rows?.length > 0) || !rows.every(isRow)) {
    throw new InputError(
      "invalid-response",
      `${name} must have a row of finite coefficients for each shell, each starting with its mean signal.`,
    );
  }
  const means = rows.map(([mean]) => mean);
  const highest = Math.max(...means);
  if (!(highest > 0) || Math.min(...means) < -MOST_NEGATIVE * highest) {
    throw new InputError(
      "invalid-response",
      `${name} has the mean signals ${means.map((mean) => formatNumber(mean)).join(", ")} in its first column, ` +
        `but a signal is positive, or within noise of zero. Each row must be one shell, starting with its mean.`,
    );
  }
  if (bValues && (bValues.length !== rows.length || !isRow(bValues))) {
    throw new InputError(
      "invalid-response",
      `${name} has ${formatCount(rows.length, "row")}, but the b-values ${bValues.join(", ")}.`,
    );
  }
  return response;
}

/** How far a response's b-value may lie from that of a shell for which it stands, in s/mm². */
export function bValueTolerance(shell: Shell, scheme: AcquisitionScheme): number {
  return Math.max(scheme.b0Threshold, 0.05 * shell.bValue);
}

/** The row for each of `shells`, which are some or all of the scheme's. */
export function rowsFor(
  name: string,
  response: TissueResponse,
  shells: readonly Shell[],
  scheme: AcquisitionScheme,
): (readonly number[])[] {
  const { coefficients: rows, bValues } = checkResponse(name, response);
  const listed = [shells, scheme.shells].find(({ length }) => length === rows.length);
  return shells.map((shell) => {
    const gaps = bValues?.map((b) => Math.abs(b - shell.bValue));
    const tolerance = bValueTolerance(shell, scheme);
    // Shells that differ in their timings alone tie, and go by their order.
    const inOrder = listed?.indexOf(shell) ?? -1;
    const row =
      !gaps || gaps[inOrder] === Math.min(...gaps) ? inOrder : gaps.indexOf(Math.min(...gaps));
    if (row >= 0 && (gaps?.[row] ?? 0) <= tolerance) return rows[row];
    const has = bValues
      ? `is for b = ${bValues.map(Math.round).join(", ")}`
      : `has ${formatCount(rows.length, "row")}`;
    throw new InputError(
      "response-mismatch",
      `${name} ${has}, but the shells to fit have b = ${shells.map(({ bValue }) => Math.round(bValue)).join(", ")}. ` +
        `Use responses estimated from scans with this scheme.`,
    );
  });
}
