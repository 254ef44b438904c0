import type { RandomStream } from "../core/random.js";
import { roundUpTo } from "../math/dense.js";
import { Workspace } from "../parallel/workspace.js";
import type { OdfField } from "./odf-field.js";
import { Stepper, type Domain } from "./stepper.js";
import { GO_ON, StopReason } from "./stop-reasons.js";

/** Draws each direction from the trilinear ODF, within a cone around the last one drawn. */
export class ChanceStepper extends Stepper {
  private readonly workspace: Workspace = new Workspace(8);
  private readonly basis: Float32Array | undefined;
  /** The field's cones, and after them the list of every axis. */
  private readonly cones: Int32Array[];
  /** The rows of the eight voxels around the point, their weights, and the blend. */
  private readonly corners: Float32Array;
  private readonly weights: Float32Array;
  private readonly blended: Float32Array;
  private readonly amplitudes: Float32Array;
  /** The running sum of the chances. */
  private readonly totals: Float64Array;
  /** The lowest of the voxels in `corners`, which most steps can use again. */
  private cell: number = NaN;
  private axis: number = 0;
  private firstAxis: number = 0;

  constructor(
    domain: Domain,
    random: RandomStream,
    private readonly field: OdfField,
  ) {
    super(domain, random);
    const { workspace } = this;
    this.basis = field.basis && workspace.matrix(field.basis);
    this.cones = [...field.cones, Int32Array.from(field.cones.keys())].map((cone) => {
      // The kernel reads four at a time; the zeros beyond the end name a valid row.
      const list = workspace.integers(roundUpTo(4, cone.length));
      list.set(cone);
      return list.subarray(0, cone.length);
    });
    this.corners = workspace.floats(8 * field.size);
    this.weights = workspace.floats(8);
    this.blended = workspace.floats(field.size);
    this.amplitudes = workspace.floats(roundUpTo(4, field.cones.length));
    this.totals = new Float64Array(field.cones.length);
  }

  start(): boolean {
    const at = 3 * (this.firstAxis = this.draw(this.cones[this.cones.length - 1]));
    if (at < 0) return false;
    const { axes } = this.field;
    this.face(axes[at], axes[at + 1], axes[at + 2]);
    return true;
  }

  override face(dx: number, dy: number, dz: number): void {
    super.face(dx, dy, dz);
    this.axis = this.firstAxis;
  }

  step(): number {
    const barrier = this.advance();
    if (barrier !== GO_ON) return barrier;
    const at = 3 * (this.axis = this.draw(this.cones[this.axis]));
    if (at < 0) return StopReason.noDirection;
    const { axes } = this.field;
    const sign = this.dx * axes[at] + this.dy * axes[at + 1] + this.dz * axes[at + 2] < 0 ? -1 : 1;
    return this.turnTowards(sign * axes[at], sign * axes[at + 1], sign * axes[at + 2]);
  }

  /** One of the cone's axes, or −1 if none reaches the least amplitude. */
  private draw(cone: Int32Array): number {
    const { basis, blended, amplitudes, totals } = this;
    const { minAmplitude, power, size } = this.field;
    const count = cone.length;
    this.blend();
    if (basis)
      this.workspace.kernels.dotRows(
        basis.byteOffset,
        cone.byteOffset,
        blended.byteOffset,
        amplitudes.byteOffset,
        (count + 3) & ~3,
        size,
      );
    else for (let k = 0; k < count; k++) amplitudes[k] = blended[cone[k]];
    let total = 0;
    // Relative to the cut-off, so that a high power of a large amplitude stays finite.
    const unit = 1 / (minAmplitude || 1);
    for (let k = 0; k < count; k++) {
      const amplitude = amplitudes[k];
      if (amplitude >= minAmplitude) total += power === 1 ? amplitude : (amplitude * unit) ** power;
      totals[k] = total;
    }
    if (!(total > 0)) return -1;
    const drawn = total * this.random.uniform();
    let k = 0;
    while (k < count - 1 && totals[k] <= drawn) k++;
    return cone[k];
  }

  /** Beyond the image the nearest voxel counts; outside the mask the ODF is zero. */
  private blend(): void {
    const { x, y, z, nx, ny, nz, weights, corners } = this;
    const { rows, values, size } = this.field;
    const i = Math.floor(x) | 0;
    const j = Math.floor(y) | 0;
    const k = Math.floor(z) | 0;
    const cell = i + (nx + 1) * (j + (ny + 1) * k);
    for (let corner = 0; corner < 8; corner++) {
      const a = i + (corner & 1);
      const b = j + ((corner >> 1) & 1);
      const c = k + (corner >> 2);
      weights[corner] = (1 - Math.abs(x - a)) * (1 - Math.abs(y - b)) * (1 - Math.abs(z - c));
      if (cell === this.cell) continue;
      const row = rows[clamp(a, nx) + nx * (clamp(b, ny) + ny * clamp(c, nz))];
      if (row < 0) corners.fill(0, corner * size, (corner + 1) * size);
      else
        for (let to = corner * size, end = to + size, from = row * size; to < end;)
          corners[to++] = values[from++];
    }
    this.cell = cell;
    this.workspace.kernels.matmul(
      weights.byteOffset,
      corners.byteOffset,
      this.blended.byteOffset,
      1,
      8,
      size,
    );
  }
}

function clamp(index: number, side: number): number {
  return Math.max(0, Math.min(side - 1, index));
}
