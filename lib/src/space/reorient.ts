import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { permuteAxes } from "../math/arrays.js";
import { vec3 } from "../math/vector.js";
import { affineFromColumns, composeAffines, nearestWorldAxes, parseOrientation } from "./affine.js";
import type { Grid } from "./grid.js";
import { Volume, type AxisOrder } from "./volume.js";

/** The grid whose axis k is axis `order[k]` of the given one, reversed where `flips[k]` is set. */
export function permuteGrid(
  { shape, affine }: Grid,
  order: readonly number[],
  flips: readonly boolean[],
): Grid {
  const [x, y, z] = order.map((axis, k) => vec3((old) => (old === axis ? (flips[k] ? -1 : 1) : 0)));
  const start = vec3((old) => (flips[order.indexOf(old)] ? shape[old] - 1 : 0));
  return {
    shape: [...order.map((axis) => shape[axis]), ...shape.slice(3)],
    affine: composeAffines(affine, affineFromColumns(x, y, z, start)),
  };
}

/** The change that stores a grid in an axis order such as "RAS". */
export function axisOrderFor({ affine }: Grid, orientation: string): AxisOrder {
  const wanted = parseOrientation(orientation);
  if (!wanted) {
    throw new InputError(
      "invalid-option",
      `The orientation ${JSON.stringify(orientation)} must have one letter from each of R/L, A/P and S/I.`,
    );
  }
  const worldAxes = nearestWorldAxes(affine);
  const order = wanted.map(({ world }) => worldAxes.indexOf(world));
  const flips = wanted.map(
    ({ world, isReversed }, k) => affine[world][order[k]] < 0 !== isReversed,
  );
  return { order, flips };
}

/**
 * Stores a volume in another axis order, such as "RAS". No value is interpolated and every voxel
 * keeps its place in the world. A volume already in that order shares its memory with the result.
 *
 * @example
 * ```ts
 * ax.reorientVolume(dwi, "LPS").orientation; // "LPS"
 * ```
 */
export function reorientVolume<V extends Volume>(volume: V, orientation: string = "RAS"): V {
  checkInstance("volume", volume, Volume);
  const { order, flips } = axisOrderFor(volume, orientation);
  const data = permuteAxes(
    volume.data,
    [...volume.shape.slice(0, 3), volume.frameCount],
    [...order, 3],
    flips,
  );
  if (data === volume.data) return volume;
  const moved = new Volume(data, { ...volume, ...permuteGrid(volume, order, flips) });
  return volume.alike(moved, undefined, { order, flips }) as V;
}
