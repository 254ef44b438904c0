import { InputError } from "../core/errors.js";
import { vectorAt } from "../math/vector.js";
import { applyLinear } from "../space/affine.js";
import { flattenDirections } from "./scheme-checks.js";
import { AcquisitionScheme, type SchemeOptions } from "./scheme.js";
import { directionsInTable, tableToWorld, type TableAxesOptions } from "./table-axes.js";

/** The arguments of DIPY's `gradient_table`, as data that JSON can hold. It has no place for TE. */
export interface GradientTable {
  /** In s/mm². */
  bvals: number[];
  /** A row [x, y, z] for each b-value. */
  bvecs: number[][];
  /** δ in seconds. */
  small_delta?: number | number[] | null;
  /** Δ in seconds. */
  big_delta?: number | number[] | null;
  b0_threshold?: number;
}

function compact(values: Float64Array | undefined): number | number[] | null {
  if (!values) return null;
  return values.every((value) => value === values[0]) ? values[0] : Array.from(values);
}

/** A scheme as DIPY's gradient table. A timing that all measurements share becomes one number. */
export function toGradientTable(
  scheme: AcquisitionScheme,
  options: TableAxesOptions = {},
): GradientTable {
  const bvecs = directionsInTable(scheme, options).map((direction) => [...direction]);
  return {
    bvals: Array.from(scheme.bValues),
    bvecs,
    small_delta: compact(scheme.pulseDuration),
    big_delta: compact(scheme.pulseSeparation),
    b0_threshold: scheme.b0Threshold,
  };
}

/** The scheme of DIPY's gradient table. Options take the place of what the table says. */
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
  const matrix = tableToWorld(options);
  const vectors = flattenDirections(table.bvecs, table.bvals.length);
  return new AcquisitionScheme(
    table.bvals,
    Array.from(table.bvals, (_, i) => applyLinear(matrix, vectorAt(vectors, i))),
    {
      ...options,
      b0Threshold: options.b0Threshold ?? table.b0_threshold,
      pulseDuration: options.pulseDuration ?? table.small_delta ?? undefined,
      pulseSeparation: options.pulseSeparation ?? table.big_delta ?? undefined,
    },
  );
}
