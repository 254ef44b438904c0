// A model may take maps: as fixed values, bounds or guesses. A voxel's values of all those maps, one after
// another, are its given numbers. A scalar map adds one, and a map of axes three.
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import type { Grid } from "../../space/grid.js";
import { alignedMask } from "../../space/mask.js";
import type { Volume } from "../../space/volume.js";
import { checkLinks } from "../model/check-links.js";
import type { MapInput } from "../model/resolver.js";
import { isMap, nameOf, parametersOf, type ModelSpec } from "../model/spec.js";
import { checkValue } from "../model/values.js";

export interface Given {
  /** The maps, on the scan's grid. */
  volumes: Volume[];
  maps: MapInput[];
  /** Numbers that can stand for those of any voxel: the means, and z for an axis. */
  typical: Float64Array;
}

/** The range and mean of a scalar map's finite values in the voxels. All are 0 if it has none. */
function summarize({ data }: Volume, voxels: Uint32Array): Record<"low" | "high" | "mean", number> {
  let low = Infinity;
  let high = -Infinity;
  let sum = 0;
  let count = 0;
  for (let i = 0; i < voxels.length; i++) {
    const value = data[voxels[i]];
    if (!Number.isFinite(value)) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
    sum += value;
    count++;
  }
  return count > 0 ? { low, high, mean: sum / count } : { low: 0, high: 0, mean: 0 };
}

export function gatherGiven(own: readonly Volume[], grid: Grid, voxels: Uint32Array): Given {
  const volumes = own.map((volume) =>
    alignedMask(`The map ${volume.name}`.trim(), volume, "the scan", grid),
  );
  const typical: number[] = [];
  const maps = volumes.map((volume): MapInput => {
    const offset = typical.length;
    if (volume.frameCount !== 1) {
      typical.push(0, 0, 1);
      return { offset, low: 0, high: 0 };
    }
    const { low, high, mean } = summarize(volume, voxels);
    typical.push(mean);
    return { offset, low, high };
  });
  return { volumes, maps, typical: Float64Array.from(typical) };
}

/** Refuses values and links that make no sense. Returns the offsets of the scalars that fix a parameter, and so must be finite. */
export function checkGiven(spec: ModelSpec, { maps }: Given): number[] {
  const required: number[] = [];
  for (const parameter of parametersOf(spec)) {
    const link = spec.links[parameter.path];
    const fixed = link?.type === "fixed" ? link.value : undefined;
    const value = fixed ?? spec.guesses[parameter.path];
    if (!parameter.range || !isMap(value)) continue;
    const { offset, low, high } = maps[value.map];
    const name = nameOf(spec, parameter.path);
    checkValue(`The highest value in the map for ${name}`, high, parameter);
    if (low < 0 && parameter.range.min >= 0)
      throw new InputError(
        "invalid-option",
        `The map for ${name} has values down to ${formatNumber(low)}, but it cannot be negative.`,
      );
    if (fixed) required.push(offset);
  }
  checkLinks(spec, maps);
  return required;
}

/** One end of a parameter's bounds: a number, or the offset of a map among the given numbers. */
export type Bound = number | { offset: number };

/** The pairs that must be in order in each voxel: bounds with a map, and on a log scale 0 and the lower bound. */
export function mappedBounds(spec: ModelSpec, { maps }: Given): Bound[][] {
  return parametersOf(spec).flatMap(({ path, range }) => {
    const ends = spec.boundMaps?.[path]?.map((end) =>
      isMap(end) ? { offset: maps[end.map].offset } : (end as number),
    );
    if (!ends) return [];
    return range!.scale === "log" ? [ends, [Number.MIN_VALUE, ends[0]]] : [ends];
  });
}

/** False if a voxel's bounds cross, or are not finite. */
export function areOrdered([low, high]: Bound[], given: Float64Array): boolean {
  const valueOf = (end: Bound): number => (typeof end === "number" ? end : given[end.offset]);
  const width = valueOf(high) - valueOf(low);
  return width >= 0 && width < Infinity;
}

/** Fills a voxel's given numbers from its column of each map's tile. */
export function readGiven(
  tiles: Float32Array[],
  column: number,
  width: number,
  given: Float64Array,
): void {
  for (let i = 0, at = 0; i < tiles.length; i++)
    for (let from = column; from < tiles[i].length; from += width) given[at++] = tiles[i][from];
}

/** How many given numbers a voxel has. */
export function countGiven(tiles: Float32Array[], width: number): number {
  return tiles.reduce((sum, { length }) => sum + length / width, 0);
}
