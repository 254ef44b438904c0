import { InputError } from "../core/errors.js";
import { vouchedFor } from "../core/options/settle.js";
import { warn, type TaskOptions } from "../core/task.js";
import { norm, vectorAt, type Vec3 } from "../math/vector.js";
import { applyLinear, transpose3 } from "../space/affine.js";
import { checkOptionNames, withCheckedNames } from "../space/option-names.js";
import { isSpherical, unlessLinear } from "./b-tensors.js";
import { waveformsOf } from "./encodings.js";
import { flattenDirections } from "./scheme-checks.js";
import { SCHEME_OPTIONS, type SchemeOptions } from "./scheme-options.js";
import { AcquisitionScheme } from "./scheme.js";
import { compact } from "./stored-encoding.js";
import {
  directionsInTable,
  TABLE_AXES_OPTIONS,
  tableToWorld,
  type TableAxesOptions,
} from "./table-axes.js";
import { shapesInTable } from "./table-tensors.js";

/** The arguments of DIPY's `gradient_table`, as data that JSON can hold. It has no place for TE, waveforms or columns. */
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
  /** Each measurement's 3×3 b-tensor, or the name of its shape: "LTE", "PTE", "STE" or "CTE". A planar one's row of `bvecs` is its plane's normal. */
  btens?: string | readonly (string | readonly (readonly number[])[])[] | null;
}

/** The b-tensors in the table's axes. */
function tensorsInTable(scheme: AcquisitionScheme, options: TableAxesOptions): number[][][] {
  const turned = scheme.rotated(transpose3(tableToWorld({ ...options, onWarning() {} })));
  return Array.from(scheme.bValues, (_, i) => turned.bTensor(i).map((row) => [...row]));
}

/**
 * Gives a scheme as DIPY's gradient table. A timing that all measurements share becomes one number. Unless all b-tensors are
 * linear, they are in `btens`, and a spherical one without a direction gets one along x, since DIPY needs one.
 */
export function toGradientTable(
  scheme: AcquisitionScheme,
  options: TableAxesOptions & Pick<TaskOptions, "onWarning"> = {},
): GradientTable {
  checkOptionNames("toGradientTable", TABLE_AXES_OPTIONS, options);
  const bvecs = directionsInTable(scheme, options).map((direction, i) =>
    norm(direction) === 0 && !scheme.b0Mask[i] && isSpherical(scheme.bDelta[i])
      ? [1, 0, 0]
      : [...direction],
  );
  const lost = [
    ...Object.keys(scheme.columns),
    ...(waveformsOf(scheme).length > 0 ? ["the waveforms"] : []),
  ];
  if (lost.length > 0)
    warn(
      `DIPY's gradient table has no place for ${lost.join(" or ")}, which it leaves out.`,
      options,
    );
  const { pulseDuration, pulseSeparation } = scheme;
  return {
    bvals: Array.from(scheme.bValues),
    bvecs,
    small_delta: pulseDuration ? compact(pulseDuration) : null,
    big_delta: pulseSeparation ? compact(pulseSeparation) : null,
    b0_threshold: scheme.b0Threshold,
    ...(unlessLinear(scheme.bDelta) && { btens: tensorsInTable(scheme, options) }),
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
  const settings = {
    ...given,
    b0Threshold: options.b0Threshold ?? table.b0_threshold,
    pulseDuration: options.pulseDuration ?? table.small_delta ?? undefined,
    pulseSeparation: options.pulseSeparation ?? table.big_delta ?? undefined,
  };
  const toWorld = (vector: Vec3): Vec3 => applyLinear(matrix, vector);
  if (table.btens === undefined || table.btens === null || options.bDelta !== undefined)
    return new AcquisitionScheme(
      table.bvals,
      Array.from(table.bvals, (_, i) => toWorld(vectorAt(vectors, i))),
      settings,
    );

  // Taken as spherical, the table keeps the b-value of a volume whose direction is zero.
  const { b0Threshold, units, nonUnitDirections } = settings;
  const nominal = new AcquisitionScheme(table.bvals, vectors, {
    b0Threshold,
    units,
    nonUnitDirections,
    bDelta: 0,
  });
  const shapes = shapesInTable(table.btens, nominal, given);
  // A name leaves the length of the direction to be checked, as it is without btens.
  const directionAt = (i: number): Vec3 =>
    shapes[i].direction.every((part, k) => part === nominal.directions[3 * i + k])
      ? vectorAt(vectors, i)
      : shapes[i].direction;
  return new AcquisitionScheme(
    table.bvals,
    shapes.map((_, i) => toWorld(directionAt(i))),
    vouchedFor({
      ...settings,
      bDelta: unlessLinear(Float64Array.from(shapes, ({ bDelta }) => bDelta)),
      encodings: shapes.map(({ asymmetry, tangent }) =>
        asymmetry === 0 ? undefined : { asymmetry, tangent: toWorld(tangent) },
      ),
    }),
  );
}
