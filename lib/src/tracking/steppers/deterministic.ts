import type { RandomStream } from "../../core/random.js";
import { nearestPeak, type PeakField } from "../fields/peak-field.js";
import { Stepper, type Domain } from "./stepper.js";
import { GO_ON, StopReason } from "../stop-reasons.js";

/** Follows, in each voxel, the peak nearest to the streamline's direction. */
export class DeterministicStepper extends Stepper {
  /** The peak chosen in this voxel, and which way along it. */
  protected peak: number = 0;
  protected sign: number = 1;

  constructor(
    domain: Domain,
    random: RandomStream,
    protected readonly field: PeakField,
  ) {
    super(domain, random);
  }

  start(): boolean {
    const { starts, vectors } = this.field;
    const at = starts[this.voxel];
    this.face(vectors[at], vectors[at + 1], vectors[at + 2]);
    return true;
  }

  override face(dx: number, dy: number, dz: number): void {
    super.face(dx, dy, dz);
    this.peak = this.field.starts[this.voxel];
    this.sign = this.cosineTo(this.peak) < 0 ? -1 : 1;
  }

  step(): number {
    const left = this.voxel;
    const barrier = this.advance();
    if (barrier !== GO_ON) return barrier;
    if (this.voxel !== left)
      return this.follow(nearestPeak(this.field, this.voxel, this.dx, this.dy, this.dz));
    // Turning towards a peak leaves it the nearest, so within a voxel there is nothing to choose.
    return this.smoothing > 0 ? this.turnToPeak() : GO_ON;
  }

  protected cosineTo(peak: number): number {
    const { vectors } = this.field;
    return this.dx * vectors[peak] + this.dy * vectors[peak + 1] + this.dz * vectors[peak + 2];
  }

  /** Turns towards the nearer end of a peak, unless that is too sharp. */
  protected follow(peak: number): number {
    const cosine = this.cosineTo(peak);
    if (Math.abs(cosine) < this.minCosine) return StopReason.sharpTurn;
    this.peak = peak;
    // A branch here would be mispredicted half the time.
    this.sign = 1 - 2 * Number(cosine < 0);
    return this.turnToPeak();
  }

  protected turnToPeak(): number {
    const { peak, sign } = this;
    const { vectors } = this.field;
    return this.turnTowards(
      sign * vectors[peak],
      sign * vectors[peak + 1],
      sign * vectors[peak + 2],
    );
  }
}

/** Blends the nearest peaks of the eight voxels around the point, leaving out those that turn too sharply. */
export class TrilinearStepper extends DeterministicStepper {
  override step(): number {
    const barrier = this.advance();
    if (barrier !== GO_ON) return barrier;
    const { x, y, z, nx, ny, nz, field } = this;
    const i0 = Math.floor(x) | 0;
    const j0 = Math.floor(y) | 0;
    const k0 = Math.floor(z) | 0;
    let sumX = 0;
    let sumY = 0;
    let sumZ = 0;
    for (let corner = 0; corner < 8; corner++) {
      const i = i0 + (corner & 1);
      const j = j0 + ((corner >> 1) & 1);
      const k = k0 + (corner >> 2);
      if (i < 0 || j < 0 || k < 0 || i >= nx || j >= ny || k >= nz) continue;
      const voxel = i + nx * (j + ny * k);
      const peak = nearestPeak(field, voxel, this.dx, this.dy, this.dz);
      if (peak < 0) continue;
      const cosine = this.cosineTo(peak);
      if (Math.abs(cosine) < this.minCosine) {
        if (voxel === this.voxel) return StopReason.sharpTurn;
        continue;
      }
      const weight =
        (cosine < 0 ? -1 : 1) *
        (1 - Math.abs(x - i)) *
        (1 - Math.abs(y - j)) *
        (1 - Math.abs(z - k));
      sumX += weight * field.vectors[peak];
      sumY += weight * field.vectors[peak + 1];
      sumZ += weight * field.vectors[peak + 2];
    }
    const length = Math.sqrt(sumX * sumX + sumY * sumY + sumZ * sumZ);
    return this.turnTowards(sumX / length, sumY / length, sumZ / length);
  }
}
