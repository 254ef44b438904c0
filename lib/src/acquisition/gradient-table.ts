import { InputError } from "../core/errors.js";
import { formatSome } from "../core/format.js";
import { vectorAt } from "../math/vector.js";
import { applyLinear } from "../space/affine.js";
import { checkOptionNames, withCheckedNames } from "../space/option-names.js";
import { flattenDirections } from "./scheme-checks.js";
import { SCHEME_OPTIONS, type SchemeOptions } from "./scheme-options.js";
import { AcquisitionScheme } from "./scheme.js";
import {
  directionsInTable,
  TABLE_AXES_OPTIONS,
  tableToWorld,
  type TableAxesOptions,
} from "./table-axes.js";

/** The arguments of DIPY's `gradient_table`, as data that JSON can hold. It has no place for TE. */
export interface GradientTable {
  /** The b-values, in s/mm². */
  bvals: number[];
  /** The directions, as a row [x, y, z] for each b-value. */
  bvecs: number[][];
  /** The pulse duration δ, in seconds. */
  small_delta?: number | number[] | null;
  /** The pulse separation Δ, in seconds. */
  big_delta?: number | number[] | null;
  /** The largest b-value of a b0, in s/mm². */
  b0_threshold?: number;
  /** Each measurement's 3×3 b-tensor, or the name of its shape. Only linear ones ("LTE") are accepted. */
  btens?: string | readonly (string | readonly (readonly number[])[])[] | null;
}

/** Imaging gradients leave a linear b-tensor's norm within this share of its trace. A planar one's is 29% less. */
const LINEAR_TOLERANCE = 0.02;

/** A linear b-tensor has one eigenvalue, so its Frobenius norm equals its trace. */
function isLinear(encoding: string | readonly (readonly number[])[]): boolean {
  if (typeof encoding === "string") return encoding.toUpperCase() === "LTE";
  const entries = [encoding].flat(2);
  if (entries.length !== 9) return false;
  const trace = entries[0] + entries[4] + entries[8];
  return Math.abs(Math.hypot(...entries) - trace) <= LINEAR_TOLERANCE * trace;
}

function checkLinear(btens: GradientTable["btens"], { b0Mask }: AcquisitionScheme): void {
  if (btens === undefined || btens === null) return;
  if (typeof btens !== "string" && btens.length !== b0Mask.length) {
    throw new InputError(
      "gradient-count-mismatch",
      `There are ${b0Mask.length} b-values, but ${btens.length} btens. Give one for each.`,
    );
  }
  const others = [...b0Mask.keys()].filter(
    (i) => !b0Mask[i] && !isLinear(typeof btens === "string" ? btens : btens[i]),
  );
  if (others.length === 0) return;
  throw new InputError(
    "unsupported-encoding",
    `btens gives volume ${formatSome(others)} (counting from 0) a b-tensor that is not linear, which a scheme ` +
      `cannot hold. Leave those volumes out of the table and of the scan.`,
  );
}

function compact(values: Float64Array | undefined): number | number[] | null {
  if (!values) return null;
  return values.every((value) => value === values[0]) ? values[0] : Array.from(values);
}

/** Gives a scheme as DIPY's gradient table. A timing that all measurements share becomes one number. */
export function toGradientTable(
  scheme: AcquisitionScheme,
  options: TableAxesOptions = {},
): GradientTable {
  checkOptionNames("toGradientTable", TABLE_AXES_OPTIONS, options);
  const bvecs = directionsInTable(scheme, options).map((direction) => [...direction]);
  return {
    bvals: Array.from(scheme.bValues),
    bvecs,
    small_delta: compact(scheme.pulseDuration),
    big_delta: compact(scheme.pulseSeparation),
    b0_threshold: scheme.b0Threshold,
  };
}

export const GRADIENT_TABLE_OPTIONS = { ...SCHEME_OPTIONS, ...TABLE_AXES_OPTIONS };

/**
 * Makes a scheme of DIPY's gradient table. Options take the place of what the table says.
 *
 * @example
 * ```ts
 * const table = ax.toGradientTable(dwi.scheme, { affine: dwi.affine });
 * ax.fromGradientTable(table, { affine: dwi.affine }); // the scan's scheme again
 * ```
 */
export function fromGradientTable(
  table: GradientTable,
  options: SchemeOptions & TableAxesOptions = {},
): AcquisitionScheme {
  if (!table?.bvals?.length || !table.bvecs?.length) {
    throw new InputError(
      "invalid-argument",
      "The gradient table lacks bvals or bvecs. Give { bvals: [b, …], bvecs: [[x, y, z], …] }.",
    );
  }
  // The defaults wait for the constructor, since the table comes before them.
  const given = withCheckedNames("fromGradientTable", GRADIENT_TABLE_OPTIONS, options);
  const matrix = tableToWorld(given);
  const vectors = flattenDirections(table.bvecs, table.bvals.length);
  const scheme = new AcquisitionScheme(
    table.bvals,
    Array.from(table.bvals, (_, i) => applyLinear(matrix, vectorAt(vectors, i))),
    {
      ...given,
      b0Threshold: options.b0Threshold ?? table.b0_threshold,
      pulseDuration: options.pulseDuration ?? table.small_delta ?? undefined,
      pulseSeparation: options.pulseSeparation ?? table.big_delta ?? undefined,
    },
  );
  checkLinear(table.btens, scheme);
  return scheme;
}
