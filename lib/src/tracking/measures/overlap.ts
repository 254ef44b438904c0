// Streamlines in one space and an image in another give maps of zeros, which look like a result.
import { formatShare } from "../../core/format.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { vectorAt } from "../../math/vector.js";
import { applyAffine, invertAffine } from "../../space/affine.js";
import { describeGrid, type Grid } from "../../space/grid.js";
import type { Tractogram } from "../../space/tractogram.js";

/** This many streamlines give the share to within a few percent. */
const MOST_SAMPLED = 500;

/** The share of the streamlines with points that lie wholly beyond one face of a grid, from an even sample. */
export function shareOutside({ points, offsets, length }: Tractogram, grid: Grid): number {
  const toVoxel = invertAffine(grid.affine);
  let sampled = 0;
  let outside = 0;
  for (let line = 0; line < length; line += Math.ceil(length / MOST_SAMPLED)) {
    if (offsets[line + 1] === offsets[line]) continue;
    // Each axis has two bits: whether every point so far is below the grid, and whether above.
    let beyond = 0b111111;
    for (let point = offsets[line]; point < offsets[line + 1] && beyond !== 0; point++) {
      applyAffine(toVoxel, vectorAt(points, point)).forEach((index, axis) => {
        if (index >= -0.5) beyond &= ~(1 << (2 * axis));
        if (index <= grid.shape[axis] - 0.5) beyond &= ~(2 << (2 * axis));
      });
    }
    sampled++;
    if (beyond !== 0) outside++;
  }
  return outside / (sampled || 1);
}

/** Warns if most streamlines miss the grid. `name` is what the grid is of. */
export function warnIfMostlyOutside(
  tractogram: Tractogram,
  grid: Grid,
  name: string,
  options: TaskOptions,
): void {
  const share = shareOutside(tractogram, grid);
  if (share > 0.5)
    warn(
      `${formatShare(share)} of the streamlines lie wholly outside ${name} (${describeGrid(grid)}). ` +
        `Are the two in the same space? If not, move the streamlines with transformTractogram.`,
      options,
    );
}
