// Which voxels a fit of streamlines uses, and how long each streamline is in them.
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { determinant } from "../../space/affine.js";
import {
  checkSameGrid,
  describeGrid,
  spatialShape,
  voxelCountOf,
  type Grid,
} from "../../space/grid.js";
import { alignedMask } from "../../space/mask.js";
import { Tractogram } from "../../space/tractogram.js";
import { Volume } from "../../space/volume.js";
import { renumberRows, rowOfVoxel, voxelOfRow, type OperatorTables } from "../operators/tables.js";
import type { VoxelizeSettings } from "../voxelize/voxelize-options.js";
import { cutStreamlines, type TractSource } from "../voxelize/voxelize.js";
import type { FilterSettings } from "./filter-options.js";

/** A field of view cuts the brain stem, so this share of a sound tractogram may leave it. */
const MAY_LEAVE_A_FIT = 0.05;

type CoverageSettings = Pick<FilterSettings, "mask" | "space" | "onWarning">;

export interface Coverage {
  /** Each data point is the voxel with this index in a volume. */
  voxels: Uint32Array;
  /** Each row of the whole grid has its data point here, or −1 if it is not fitted. */
  pointOfRow: Int32Array;
  /**
   * The tables have a row for each data point. In the world's space, lengths are in millimetres over
   * the voxel's volume, so that a cross-section in mm² gives a volume fraction.
   */
  tables: OperatorTables;
}

function noOverlap(grid: Grid, cause: string = "Are they in the same space?"): InputError {
  return new InputError(
    "grid-mismatch",
    `No streamline crosses a voxel to fit in the image (${describeGrid(grid)}). ${cause}`,
  );
}

function maskOn(data: Volume, { mask }: CoverageSettings): Volume | undefined {
  return mask && alignedMask("The mask", mask, data.name || "the data", data);
}

/** Voxelizes streamlines on the data's grid. It refuses them if they name another grid, or if all miss this one. */
export async function voxelizeForFit(
  source: TractSource,
  data: Volume,
  settings: CoverageSettings & VoxelizeSettings,
): Promise<OperatorTables> {
  // A mask that does not fit must not cost the time that voxelizing takes.
  maskOn(data, settings);
  const checkBatch = ({ reference }: Tractogram): void => {
    if (!reference) return;
    const remedy = "If both are in the same world space, use tractogram.with({ reference: data }).";
    checkSameGrid("The streamlines' reference", reference, data.name || "the data", data, remedy);
  };
  const tables = await cutStreamlines(source, data, settings, {
    mayLeave: MAY_LEAVE_A_FIT,
    checkBatch,
  });
  const { rows, shape } = tables.weights;
  if (rows.length > 0) return tables;
  const hasLength = source instanceof Tractogram ? source.lengths().some(Boolean) : shape[1] > 0;
  if (hasLength) throw noOverlap(data);
  return tables;
}

/** Refuses tables that were made earlier, if they cannot be of this grid. `name` is what to call them. */
export function checkTablesOnGrid(name: string, { weights }: OperatorTables, grid: Grid): void {
  const [height, width] = weights.shape;
  if (height !== voxelCountOf(grid))
    throw new InputError(
      "grid-mismatch",
      `${name} has rows for ${formatCount(height, "voxel")}, but the data have ${voxelCountOf(grid)} (${describeGrid(grid)}). Voxelize on the data's grid.`,
    );
  if (weights.rows.length === 0 && width > 0) throw noOverlap(grid);
}

/** Keeps the voxels that a streamline crosses, within the mask and the usable data. It overwrites `whole`, to save memory. */
export function coverageOf(
  whole: OperatorTables,
  data: Volume,
  isUsable: (voxel: number) => boolean,
  settings: CoverageSettings,
): Coverage {
  const { rows, values } = whole.weights;
  const isInVoxels = settings.space === "voxel";
  const voxelVolume = isInVoxels ? 1 : Math.abs(determinant(data.affine));
  const isCrossed = new Uint8Array(data.voxelCount);
  for (let i = 0; i < rows.length; i++) {
    isCrossed[rows[i]] = 1;
    values[i] /= voxelVolume;
  }
  const inside = maskOn(data, settings)?.data;
  const shape = spatialShape(data);
  const pointOfRow = new Int32Array(data.voxelCount).fill(-1);
  const voxels: number[] = [];
  let unusable = 0;
  for (let place = 0; place < data.voxelCount; place++) {
    // The order of the data points is that of the solver's sums. In talon's space it is talon's
    // order, so that the weights are exactly those of `solve` on the operator of the whole grid.
    const voxel = isInVoxels ? voxelOfRow(place, shape) : place;
    const row = isInVoxels ? place : rowOfVoxel(place, shape);
    if (!isCrossed[row] || (inside && !(inside[voxel] > 0))) continue;
    if (isUsable(voxel)) {
      pointOfRow[row] = voxels.length;
      voxels.push(voxel);
    } else unusable++;
  }
  if (voxels.length === 0 && unusable > 0)
    throw noOverlap(
      data,
      "The data are not usable in any voxel that they cross. Is this the right image?",
    );
  if (voxels.length === 0 && rows.length > 0) throw noOverlap(data);
  if (unusable > 0)
    warn(
      `Left out: ${formatCount(unusable, "voxel")} that streamlines cross, but whose data are not usable.`,
      settings,
    );
  return {
    voxels: Uint32Array.from(voxels),
    pointOfRow,
    tables: renumberRows(whole, pointOfRow, voxels.length),
  };
}

/** Puts the values of the data points into a volume that is 0 elsewhere. */
export function spread(
  values: ArrayLike<number>,
  voxels: Uint32Array,
  grid: Grid,
  name: string,
): Volume {
  const frames = values.length / voxels.length;
  const volume = Volume.zeros({
    shape: frames > 1 ? [...spatialShape(grid), frames] : spatialShape(grid),
    affine: grid.affine,
    name,
  });
  const { data, voxelCount } = volume;
  for (let frame = 0; frame < frames; frame++)
    for (let point = 0; point < voxels.length; point++)
      data[voxels[point] + frame * voxelCount] = values[point * frames + frame];
  return volume;
}
