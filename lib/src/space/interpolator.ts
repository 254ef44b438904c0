import { checkChoice } from "../core/checks.js";
import type { NumericArray } from "../core/memory.js";
import type { Vec3 } from "../math/vector.js";
import type { Affine } from "./affine.js";
import type { Volume } from "./volume.js";

export const INTERPOLATIONS = ["nearest", "linear", "cubic"] as const;

const TAPS = { nearest: 1, linear: 2, cubic: 4 };
/** Rounding in the matrices must not blend in a neighbour, which may be NaN. */
const ON_LATTICE = 1e-6;

/** The voxels used along each axis: 1, 2 or 4. Labels and vectors must not be mixed, unless asked. */
export function tapsFor({ kind }: Volume, interpolation: string | undefined): number {
  const usual = kind === "labels" || kind === "vector" ? "nearest" : "linear";
  return TAPS[checkChoice("interpolation", interpolation ?? usual, INTERPOLATIONS)];
}

/** Fills in one axis's voxel indices, repeated at the edges, and their weights. Returns how many. */
function weigh(
  position: number,
  side: number,
  taps: number,
  indices: Int32Array,
  weights: Float64Array,
): number {
  const nearest = Math.round(position);
  const count = Math.abs(position - nearest) < ON_LATTICE ? 1 : taps;
  const first = count === 1 ? nearest : Math.floor(position) + 1 - count / 2;
  const t = position - Math.floor(position);
  for (let k = 0; k < count; k++) indices[k] = Math.min(side - 1, Math.max(0, first + k));
  if (count === 4) {
    // Catmull–Rom, as in MRtrix3.
    weights[0] = 0.5 * t * (t * (2 - t) - 1);
    weights[1] = 0.5 * (t * t * (3 * t - 5) + 2);
    weights[2] = 0.5 * t * (t * (4 - 3 * t) + 1);
    weights[3] = 0.5 * t * t * (t - 1);
  } else {
    weights[0] = count === 1 ? 1 : 1 - t;
    weights[1] = t;
  }
  return count;
}

/** Reads a volume between its voxels. */
export class Interpolator {
  private readonly indices: Int32Array[] = [0, 1, 2].map(() => new Int32Array(4));
  private readonly weights: Float64Array[] = [0, 1, 2].map(() => new Float64Array(4));
  private readonly counts: Int32Array = new Int32Array(3);
  /** The voxels that make up the point last located, and their shares. */
  private readonly voxels: Float64Array = new Float64Array(64);
  private readonly shares: Float64Array = new Float64Array(64);
  private count: number = 0;

  /** `toVoxel` takes the points that will be given to voxel coordinates. */
  constructor(
    private readonly shape: Vec3,
    private readonly toVoxel: Affine,
    private readonly taps: number,
  ) {}

  /** Finds the voxels around a point, for `read`. Returns false outside the volume. */
  locate(x: number, y: number, z: number): boolean {
    const { shape, indices, weights, counts, voxels, shares } = this;
    for (let axis = 0; axis < 3; axis++) {
      const row = this.toVoxel[axis];
      const position = row[0] * x + row[1] * y + row[2] * z + row[3];
      if (!(position >= -0.5 && position <= shape[axis] - 0.5)) return false;
      counts[axis] = weigh(position, shape[axis], this.taps, indices[axis], weights[axis]);
    }
    let count = 0;
    for (let k = 0; k < counts[2]; k++) {
      for (let j = 0; j < counts[1]; j++) {
        for (let i = 0; i < counts[0]; i++, count++) {
          voxels[count] = indices[0][i] + shape[0] * (indices[1][j] + shape[1] * indices[2][k]);
          shares[count] = weights[0][i] * weights[1][j] * weights[2][k];
        }
      }
    }
    this.count = count;
    return true;
  }

  /** The value at the point last located, in the frame that starts at `start`. */
  read(data: NumericArray, start: number): number {
    const { voxels, shares, count } = this;
    let sum = 0;
    for (let k = 0; k < count; k++) sum += shares[k] * data[start + voxels[k]];
    return sum;
  }
}
