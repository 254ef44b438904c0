// Maps that follow from a fit's own, and are large or seldom wanted, so they are made when first asked for.
import type { ParallelOptions } from "../parallel/run-job.js";
import type { TileJob } from "../parallel/tile-job.js";
import { mapTiles, mapTilesNow, type TilePlan } from "../space/map-tiles.js";
import type { Volume } from "../space/volume.js";

/** A map, or the means of making it. */
export type MapSource = Volume | DerivedMap;

export interface DerivedMap {
  /** Makes it on this thread, for a getter. A map without this can only be awaited. */
  now?(): Volume;
  /** Makes it on the pool, with progress and interrupts. */
  compute(options: ParallelOptions): Promise<Volume>;
}

/**
 * The outputs of a tile job, as derived maps. The job runs at most once, for whichever is asked for first.
 * `finish` may give a map another class, such as `OdfVolume`.
 */
export function derivedBy<P, Output extends string>(
  job: TileJob<P, Output>,
  names: readonly Output[],
  makePlan: () => TilePlan<P, Output>,
  finish: (map: Volume) => Volume = (map) => map,
): Record<Output, Required<DerivedMap>> {
  let made: Record<Output, Volume> | undefined;
  const keep = (maps: Record<Output, Volume>): Record<Output, Volume> =>
    (made ??= Object.fromEntries(names.map((name) => [name, finish(maps[name])])) as typeof maps);
  const sourceOf = (name: Output): Required<DerivedMap> => ({
    now: () => (made ?? keep(mapTilesNow(job, makePlan())))[name],
    async compute(options) {
      if (made) return made[name];
      const plan = makePlan();
      const label = `Computing ${plan.outputs[name].name ?? name}`;
      return keep(await mapTiles(job, { ...plan, label }, options))[name];
    },
  });
  return Object.fromEntries(names.map((name) => [name, sourceOf(name)])) as never;
}
