import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { sharedArray, withRoom } from "../../core/memory.js";
import { settle } from "../../core/options/settle.js";
import { startTask, warn } from "../../core/task.js";
import { indexAxes, nearestAxis, type AxisIndex } from "../../math/nearest-axis.js";
import { norm, normalize, vectorAt, type Vec3 } from "../../math/vector.js";
import { runJob } from "../../parallel/run-job.js";
import { checkGrid, voxelCountOf, type Grid } from "../../space/grid.js";
import { Peaks } from "../../space/peaks.js";
import { Tractogram } from "../../space/tractogram.js";
import {
  diagonalTables,
  tablesOf,
  toDataVector,
  type Entries,
  type OperatorTables,
} from "../operators/tables.js";
import { boundJob, cutJob } from "./voxelize-job.js";
import {
  DIRECTION_OPTIONS,
  MAX_DIRECTIONS,
  SPIRAL_DIRECTIONS,
  VOXELIZE_OPTIONS,
  type VoxelizeOptions,
  type VoxelizeSettings,
} from "./voxelize-options.js";

/** One tractogram, or batches as `streamTractogram` gives them. */
export type TractSource = Tractogram | Iterable<Tractogram> | AsyncIterable<Tractogram>;

/** Gives unit vectors that are spread evenly over the upper half of the sphere, along a golden spiral. */
export function spiralDirections(count: number = SPIRAL_DIRECTIONS): Vec3[] {
  checkNumber("The number of directions", count, { min: 1, max: MAX_DIRECTIONS, integer: true });
  return Array.from({ length: count }, (_, i) => {
    const z = 1 - (i + 0.5) / count;
    const azimuth = Math.PI * (1 + Math.sqrt(5)) * (i + 0.5);
    const radius = Math.sqrt(1 - z * z);
    return [radius * Math.cos(azimuth), radius * Math.sin(azimuth), z];
  });
}

function indexOf(directions: VoxelizeOptions["directions"] = spiralDirections()): AxisIndex {
  checkNumber("The number of directions", directions.length, { min: 1, max: MAX_DIRECTIONS });
  return indexAxes(
    directions.map((direction, i) => {
      const vector = vectorAt(direction, 0);
      if (direction.length === 3 && norm(vector) > 0 && norm(vector) < Infinity)
        return normalize(vector);
      throw new InputError(
        "invalid-option",
        `Direction ${i} is not a finite x, y, z other than zero.`,
      );
    }),
  );
}

function mapEntries(
  entries: Entries,
  change: <T extends Entries[keyof Entries]>(list: T) => T,
): Entries {
  const { rows, columns, indices, weights } = entries;
  return {
    rows: change(rows),
    columns: change(columns),
    indices: change(indices),
    weights: change(weights),
  };
}

/** Closes the gaps that streamlines with fewer entries than their bound have left. Gives the new end. */
function compact(entries: Entries, starts: Uint32Array, counts: Uint32Array): number {
  let end = starts[0];
  for (let line = 0, first = 0; line < counts.length; line++) {
    const last = starts[line] + counts[line];
    if (last === starts[line + 1] && line + 1 < counts.length) continue;
    if (starts[first] !== end)
      for (const list of Object.values(entries)) list.copyWithin(end, starts[first], last);
    end += last - starts[first];
    first = line + 1;
  }
  return end;
}

const STREAMLINES_PER_CHUNK = 128;
/** Room that is never written to takes no memory, so a stream's lists grow in few large steps. */
const GROWTH = 8;
/** A list of this many 32-bit entries takes 4 GiB. */
const MOST_ENTRIES = 2 ** 30;

/**
 * Makes an operator's tables of voxels × streamlines, with an entry for each visit of a streamline to
 * a voxel: its exact length there, in millimetres or voxels, and the direction from where it enters to
 * where it leaves. What lies outside the grid is left out.
 *
 * @example
 * ```ts
 * const dti = await ax.fitDti(dwi, { mask });
 * const tracts = await ax.track(dti.eigvec1, { anisotropy: dti.fa, count: 500 });
 * const directions = ax.spiralDirections(100);
 * const { indices, weights } = await ax.voxelize(tracts, dwi, { directions });
 * new ax.LinearOperator(directions.map(() => [1]), indices, weights);
 * ```
 */
export async function voxelize(
  source: TractSource,
  reference: Grid,
  options: VoxelizeOptions = {},
): Promise<OperatorTables> {
  return cutStreamlines(source, reference, settle("voxelize", VOXELIZE_OPTIONS, options));
}

/** What a fit asks of voxelizing, beyond its options. */
interface CuttingRules {
  /** This share of the streamlines may leave the image without a warning. */
  mayLeave?: number;
  /** Throws if a batch must not be used. */
  checkBatch?: (batch: Tractogram) => void;
}

/** Does the work of `voxelize`. */
export async function cutStreamlines(
  source: TractSource,
  reference: Grid,
  options: VoxelizeSettings,
  { mayLeave = 0, checkBatch }: CuttingRules = {},
): Promise<OperatorTables> {
  const isStream =
    typeof source === "object" &&
    source !== null &&
    (Symbol.asyncIterator in source || Symbol.iterator in source);
  const grid = checkGrid("The grid", reference);
  const axes = indexOf(options.directions);
  const isInVoxels = options.space === "voxel";
  const { signal } = startTask("", 0, { ...options, onProgress() {} });
  const quiet = { ...options, signal, onProgress() {} };
  let entries: Entries = {
    rows: sharedArray("uint32", 0),
    columns: sharedArray("uint32", 0),
    indices: sharedArray("uint16", 0),
    weights: sharedArray("float32", 0),
  };
  let used = 0;
  let lineCount = 0;
  let leaving = 0;
  for await (const tracts of isStream ? source : [source]) {
    checkInstance("tractogram", tracts, Tractogram);
    checkBatch?.(tracts);
    const { points, offsets, length } = tracts;
    const batch = {
      points,
      offsets,
      grid,
      counts: sharedArray("uint32", length),
      leaves: sharedArray("uint8", length),
    };
    const plan = {
      label: `Voxelizing ${formatCount(length, "streamline")}`,
      count: length,
      chunkSize: STREAMLINES_PER_CHUNK,
    };
    await runJob(boundJob, { ...plan, parameters: batch }, quiet);
    const starts = sharedArray("uint32", length + 1).fill(used);
    let needed = used;
    for (let line = 0; line < length; line++) {
      needed += batch.counts[line];
      starts[line + 1] = needed;
    }
    checkNumber("The number of visits to voxels", needed, { max: MOST_ENTRIES });
    const hoped = isStream ? Math.min(MOST_ENTRIES, GROWTH * needed) : 0;
    entries = mapEntries(entries, (list) => withRoom(list, used, needed, hoped));
    const parameters = { ...batch, starts, entries, firstColumn: lineCount, axes, isInVoxels };
    await runJob(cutJob, { ...plan, parameters }, isStream ? quiet : options);
    used = compact(entries, starts, batch.counts);
    lineCount += length;
    leaving += batch.leaves.reduce((sum, flag) => sum + flag, 0);
  }
  if (leaving > mayLeave * lineCount)
    warn(
      `${leaving} of ${formatCount(lineCount, "streamline")} leave the image. Only their parts inside it count.`,
      options,
    );
  return tablesOf(
    [voxelCountOf(grid), lineCount],
    mapEntries(entries, (list) => list.subarray(0, used) as typeof list),
  );
}

/** Makes tables with an atom of weight 1 for each peak, whose index is that of the nearest direction. The atoms are all first peaks, then all second ones, and so on. */
export function voxelizePeaks(
  peaks: Peaks,
  options: Pick<VoxelizeOptions, "directions"> = {},
): OperatorTables {
  checkInstance("peaks", peaks, Peaks);
  const axes = indexOf(settle("voxelizePeaks", DIRECTION_OPTIONS, options).directions);
  const rows: number[] = [];
  const indices: number[] = [];
  for (const vectors of peaks.vectors.map(toDataVector)) {
    for (let at = 0; at < vectors.length; at += 3) {
      if (!(Math.abs(vectors[at]) + Math.abs(vectors[at + 1]) + Math.abs(vectors[at + 2]) > 0))
        continue;
      rows.push(at / 3);
      indices.push(nearestAxis(axes, vectors.subarray(at, at + 3)));
    }
  }
  return diagonalTables(voxelCountOf(peaks), {
    rows: Uint32Array.from(rows),
    indices: Uint16Array.from(indices),
    weights: new Float32Array(rows.length).fill(1),
  });
}
