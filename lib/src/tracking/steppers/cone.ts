import type { RandomStream } from "../../core/random.js";
import { norm, vectorAt } from "../../math/vector.js";
import { DeterministicStepper } from "./deterministic.js";
import type { PeakField } from "../fields/peak-field.js";
import type { Domain } from "./stepper.js";
import { GO_ON, StopReason } from "../stop-reasons.js";

export interface ConeSettings {
  /** The search reaches this many voxels ahead. */
  distance: number;
  /** The half-angle of the cone, in radians. */
  angle: number;
  /** The voxel axis across a map of angles, along which nothing is searched. */
  flatAxis: number | undefined;
}

/** Cosines this close are a tie, which the nearer voxel wins. */
const TIE = 1e-7;

/** The stepper of microscopy. It jumps to the voxel, in a cone ahead, whose first vector is nearest to the streamline's direction. */
export class ConeSearchStepper extends DeterministicStepper {
  private readonly toWorld: Float64Array;
  /** The most that a voxel coordinate changes in a millimetre, and the most millimetres that the search can reach. */
  private readonly rates: number[];
  private readonly farthest: number;
  /** The lowest and highest offset to search along each axis. */
  private readonly box: Int32Array = new Int32Array(6);

  constructor(
    private readonly domain: Domain,
    random: RandomStream,
    field: PeakField,
    private readonly cone: ConeSettings,
  ) {
    super(domain, random, field);
    this.toWorld = Float64Array.from(domain.affine.slice(0, 3).flatMap((row) => row.slice(0, 3)));
    this.rates = [0, 1, 2].map((axis) => norm(vectorAt(this.toStep, axis)) / domain.stepSize);
    // Row sums of AᵀA bound its largest eigenvalue, and equal it for axes at right angles.
    const product = (a: number, b: number): number =>
      Math.abs(domain.affine.slice(0, 3).reduce((sum, row) => sum + row[a] * row[b], 0));
    const axes = [0, 1, 2].filter((axis) => axis !== cone.flatAxis && domain.shape[axis] > 1);
    const stretch = Math.max(
      0,
      ...axes.map((a) => axes.reduce((sum, b) => sum + product(a, b), 0)),
    );
    this.farthest = (cone.distance + 0.5) * Math.sqrt(stretch);
  }

  override step(): number {
    const { x, y, z, voxel: left, nx, ny } = this;
    const barrier = this.advance();
    if (
      barrier === StopReason.leftImage ||
      barrier === StopReason.leftMask ||
      barrier === StopReason.lowAnisotropy
    )
      return barrier;
    const winner = this.search(left);
    if (winner < 0) return StopReason.noDirection;
    this.moveTo(winner % nx, Math.floor(winner / nx) % ny, Math.floor(winner / (nx * ny)));
    this.stride = Math.sqrt(this.squaredLength(this.x - x, this.y - y, this.z - z));
    return this.follow(this.field.starts[winner]);
  }

  private squaredLength(i: number, j: number, k: number): number {
    const m = this.toWorld;
    return (
      (m[0] * i + m[1] * j + m[2] * k) ** 2 +
      (m[3] * i + m[4] * j + m[5] * k) ** 2 +
      (m[6] * i + m[7] * j + m[8] * k) ** 2
    );
  }

  /** Bounds the cone, so that a step visits a tenth of the ball around it. */
  private enclose(centre: readonly number[]): void {
    const { toStep, cone, domain, box } = this;
    for (let axis = 0; axis < 3; axis++) {
      const along =
        toStep[3 * axis] * this.dx +
        toStep[3 * axis + 1] * this.dy +
        toStep[3 * axis + 2] * this.dz;
      const tilt = Math.acos(
        Math.max(-1, Math.min(1, along / (domain.stepSize * this.rates[axis]))),
      );
      const reach = (angle: number): number =>
        axis === cone.flatAxis
          ? 0
          : Math.min(
              cone.distance + 1,
              this.farthest *
                this.rates[axis] *
                Math.max(0, Math.cos(Math.max(0, angle - cone.angle))),
            );
      box[axis] = -Math.min(centre[axis], reach(Math.PI - tilt));
      box[3 + axis] = Math.min(domain.shape[axis] - 1 - centre[axis], reach(tilt));
    }
  }

  /** Finds the best voxel other than the one just left, or gives −1. */
  private search(left: number): number {
    const { box, toWorld: m, dx, dy, dz, nx, ny, barriers } = this;
    this.enclose([this.x, this.y, this.z].map(Math.round));
    const [aheadI, aheadJ, aheadK] = [0, 1, 2].map(
      (axis) => m[axis] * dx + m[3 + axis] * dy + m[6 + axis] * dz,
    );
    const limit = (this.cone.distance + 0.5) ** 2;
    const spread = Math.cos(this.cone.angle) ** 2;
    let winner = -1;
    let best = -1;
    let nearest = Infinity;
    for (let k = box[2]; k <= box[5]; k++) {
      for (let j = box[1]; j <= box[4]; j++) {
        for (let i = box[0]; i <= box[3]; i++) {
          const offset = i * i + j * j + k * k;
          const ahead = aheadI * i + aheadJ * j + aheadK * k;
          if (offset >= limit) continue;
          if (offset > 0 && !(ahead > 0 && ahead * ahead > spread * this.squaredLength(i, j, k)))
            continue;
          const voxel = this.voxel + i + nx * (j + ny * k);
          if (voxel === left || barriers[voxel] !== GO_ON) continue;
          const cosine = Math.abs(this.cosineTo(this.field.starts[voxel]));
          if (cosine > best + TIE || (cosine > best - TIE && offset < nearest)) {
            winner = voxel;
            best = cosine;
            nearest = offset;
          }
        }
      }
    }
    return winner;
  }
}
