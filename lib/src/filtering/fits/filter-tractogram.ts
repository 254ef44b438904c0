import { settle } from "../../core/options/settle.js";
import { Tractogram } from "../../space/tractogram.js";
import type { Volume } from "../../space/volume.js";
import { checkTables, tablesOf, type OperatorTables } from "../operators/tables.js";
import { MAX_DIRECTIONS } from "../voxelize/voxelize-options.js";
import type { TractSource } from "../voxelize/voxelize.js";
import { checkTablesOnGrid, spread, voxelizeForFit } from "./coverage.js";
import { FILTER_OPTIONS, type FilterOptions } from "./filter-options.js";
import { checkMap, filterTables, ONE_DIRECTION } from "./filter-tables.js";
import { FitWarnings } from "./fit-verdict.js";
import { bundlesFor, checkAssignmentCount, checkPenaltyOptions } from "./penalty-options.js";
import { StreamlineWeights, TractogramFit } from "./tract-fit.js";

function isTables(source: TractSource | OperatorTables): source is OperatorTables {
  return (
    typeof source === "object" && source !== null && "weights" in source && "indices" in source
  );
}

/** The fit overwrites its tables, so a caller's are copied. It has no use for their indices. */
function checkedCopy(tables: OperatorTables, map: Volume): OperatorTables {
  checkTables(tables, MAX_DIRECTIONS);
  checkTablesOnGrid("The table of weights", tables, map);
  const { shape, rows, columns, values } = tables.weights;
  return tablesOf(shape, {
    rows: Uint32Array.from(rows),
    columns: Uint32Array.from(columns),
    indices: tables.indices.values,
    weights: values.slice(),
  });
}

/**
 * Weighs streamlines so that their volume in each voxel matches a map of the fibres' fraction, such
 * as NODDI's. A weight is then a cross-section in mm², unless `space` says otherwise.
 *
 * @example
 * ```ts
 * const dti = await ax.fitDti(dwi, { mask });
 * const tracts = await ax.track(dti.eigvec1, { anisotropy: dti.fa, count: 2000 });
 * const fit = await ax.filterTractogram(tracts, dti.fa, { relativeTolerance: 1e-3 });
 * await fit.computeKept();
 * ```
 */
export function filterTractogram(
  tractogram: Tractogram,
  map: Volume,
  options?: FilterOptions,
): Promise<TractogramFit>;
/**
 * Weighs streamlines that are not held in memory, so that they explain a map. The source is the
 * batches of `streamTractogram`, or the tables that `voxelize` made on the map's grid and in the same `space`.
 */
export function filterTractogram(
  source: TractSource | OperatorTables,
  map: Volume,
  options?: FilterOptions,
): Promise<StreamlineWeights>;
export async function filterTractogram(
  source: TractSource | OperatorTables,
  map: Volume,
  options: FilterOptions = {},
): Promise<StreamlineWeights> {
  checkMap(map);
  const settings = settle("filterTractogram", FILTER_OPTIONS, options);
  if (source instanceof Tractogram) checkAssignmentCount(source.length, settings);
  checkPenaltyOptions(settings);
  const bundles = bundlesFor(settings);
  const warnings = new FitWarnings(settings);
  const cutting = { ...settings, directions: ONE_DIRECTION, onWarning: warnings.onWarning };
  const tables = isTables(source)
    ? checkedCopy(source, map)
    : await voxelizeForFit(source, map, cutting);
  const { solution, operator, voxels, data } = await filterTables(tables, map, bundles, settings, {
    warnings,
  });

  const fitted = await operator.apply(solution.x, settings);
  const misfit = data.map((value, i) => value - fitted[i]);
  const parts = {
    weights: solution.x,
    solution,
    predicted: spread(fitted, voxels, map, "predicted").with({ unit: map.unit }),
    residual: spread(misfit, voxels, map, "residual").with({ unit: map.unit }),
  };
  return source instanceof Tractogram
    ? new TractogramFit({ ...parts, tractogram: source })
    : new StreamlineWeights(parts);
}
