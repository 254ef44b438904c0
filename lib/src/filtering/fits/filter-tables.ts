// From voxelized streamlines and a map to the weights. `filterTractogram` and the command `filter` both end here.
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { dataTypeOf } from "../../core/memory.js";
import { advice } from "../../core/wording.js";
import type { Vec3 } from "../../math/vector.js";
import { Volume } from "../../space/volume.js";
import type { WeightedGroups } from "../bundles/groups.js";
import { operatorOfSoundTables, type LinearOperator } from "../operators/linear-operator.js";
import { tablesOf, type OperatorTables } from "../operators/tables.js";
import type { Solution } from "../solver/solve.js";
import { coverageOf } from "./coverage.js";
import type { FilterSettings } from "./filter-options.js";
import { fitWeights, type FitObservers } from "./fit-weights.js";
import { checkAssignmentCount } from "./penalty-options.js";

/** A map has no directions, so its tables need only one, which spares the search for the nearest. */
export const ONE_DIRECTION: readonly Vec3[] = [[0, 0, 1]];

export interface FilterHooks extends FitObservers {
  /** Gives the solution to use if solving fails or is interrupted, or else throws. */
  recover?: (error: unknown) => Solution;
}

export interface FilteredTables {
  solution: Solution;
  /** The operator has a row for each of the `voxels`, and `data` holds the map's values there. */
  operator: LinearOperator;
  voxels: Uint32Array;
  data: Float64Array;
}

export function checkMap(map: Volume, name?: string): void {
  checkInstance("map", map, Volume);
  if (map.frameCount === 1) return;
  throw new InputError(
    "shape-mismatch",
    `${name ?? (map.name || "The map")} has ${map.frameCount} frames, but ` +
      advice({
        cell: "must have one. To fit a scan's signal, use fitTractogram.",
        command: "the data must be one 3D map.",
      }),
  );
}

/** Drops the directions, and makes sure of lengths that can be scaled in place. */
function lengthsAlone({
  weights: { shape, rows, columns, values },
}: OperatorTables): OperatorTables {
  const weights = dataTypeOf(values).startsWith("float") ? values : Float64Array.from(values);
  return tablesOf(shape, { rows, columns, indices: new Uint8Array(rows.length), weights });
}

/** The tables must be sound, and of the map's whole grid. They are overwritten, to save memory. */
export async function filterTables(
  whole: OperatorTables,
  map: Volume,
  bundles: WeightedGroups | undefined,
  settings: FilterSettings,
  hooks: FilterHooks,
): Promise<FilteredTables> {
  const { warnings, recover } = hooks;
  const streamlineCount = whole.weights.shape[1];
  checkAssignmentCount(streamlineCount, settings);
  const isFinite = (voxel: number): boolean => Number.isFinite(map.data[voxel]);
  const held = { ...settings, onWarning: warnings.onWarning };
  const { voxels, tables } = coverageOf(lengthsAlone(whole), map, isFinite, held);
  const operator = operatorOfSoundTables([[1]], tables, settings.backend);
  const data = Float64Array.from(voxels, (voxel) => map.data[voxel]);
  const typical = new Float64Array(streamlineCount).fill(1);
  const solution = await fitWeights({ operator, data, typical, bundles }, settings, hooks).catch(
    recover,
  );
  warnings.conclude({ weights: solution.x, visitors: operator.columns, data, solution });
  return { solution, operator, voxels, data };
}
