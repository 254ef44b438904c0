import type { NumericArray } from "../../core/memory.js";
import type { RandomStream } from "../../core/random.js";
import { normalize, vectorAt, type Vec3 } from "../../math/vector.js";
import { DeterministicStepper } from "./deterministic.js";
import { nearestPeak, type PeakField } from "../fields/peak-field.js";
import type { Domain } from "./stepper.js";
import { GO_ON, StopReason } from "../stop-reasons.js";

export interface LcmSettings {
  /** The matrices have ten frames, one for each pair of edges. */
  weights: NumericArray;
  threshold: number;
  /** The voxel axes u and v of the plane. */
  plane: number[];
}

/** The frame that joins two edges. The edges face −u, −v, +u and +v. */
// prettier-ignore
const FRAME_OF = [[0, 1, 2, 3], [1, 4, 5, 6], [2, 5, 7, 8], [3, 6, 8, 9]];

/** On entering a pixel, draws the edge to leave by from its local connectivity matrix, and takes the peak that leads there. */
export class LcmStepper extends DeterministicStepper {
  /** These are the world directions in which the coordinates u and v grow fastest. */
  private readonly normals: Vec3[];
  private readonly before: Float64Array = new Float64Array(3);
  private readonly after: Float64Array = new Float64Array(3);
  private readonly cumulative: Float64Array = new Float64Array(4);

  constructor(
    domain: Domain,
    random: RandomStream,
    field: PeakField,
    private readonly lcm: LcmSettings,
  ) {
    super(domain, random, field);
    this.normals = lcm.plane.map((axis) => normalize(vectorAt(this.toStep, axis)));
  }

  override face(dx: number, dy: number, dz: number): void {
    super.face(dx, dy, dz);
    this.differs = 0;
  }

  override step(): number {
    const left = this.voxel;
    this.storePosition(this.before);
    const barrier = this.advance();
    if (barrier !== GO_ON) return barrier;
    if (this.voxel !== left) {
      this.storePosition(this.after);
      const exit = this.drawExit(this.entryEdge());
      if (exit < 0) return StopReason.noConnection;
      const [x, y, z] = this.normals[exit % 2];
      const { vectors } = this.field;
      const peak = nearestPeak(this.field, this.voxel, x, y, z);
      this.peak = peak;
      const outward =
        (exit < 2 ? -1 : 1) * (x * vectors[peak] + y * vectors[peak + 1] + z * vectors[peak + 2]);
      this.sign = (outward || this.cosineTo(peak)) < 0 ? -1 : 1;
    }
    const byAngle = nearestPeak(this.field, this.voxel, this.dx, this.dy, this.dz);
    this.differs = Number(byAngle !== this.peak || this.sign * this.cosineTo(byAngle) < 0);
    return this.turnToPeak();
  }

  private storePosition(position: Float64Array): void {
    position[0] = this.x;
    position[1] = this.y;
    position[2] = this.z;
  }

  /** The edge that faces the pixel just left. A diagonal move enters along the axis on which it moved less. */
  private entryEdge(): number {
    const { before, after } = this;
    const [u, v] = this.lcm.plane;
    const alongU = after[u] - before[u];
    const alongV = after[v] - before[v];
    const crossedU = Math.round(after[u]) !== Math.round(before[u]);
    const crossedV = Math.round(after[v]) !== Math.round(before[v]);
    if (crossedU && (!crossedV || Math.abs(alongU) < Math.abs(alongV))) return alongU > 0 ? 0 : 2;
    return alongV > 0 ? 1 : 3;
  }

  /** Draws the edge to leave by, or gives −1 if the entry edge leads nowhere. */
  private drawExit(entry: number): number {
    const { weights, threshold } = this.lcm;
    let total = 0;
    for (let exit = 0; exit < 4; exit++) {
      const weight = weights[this.voxel + FRAME_OF[entry][exit] * this.barriers.length];
      if (weight >= threshold) total += weight;
      this.cumulative[exit] = total;
    }
    const drawn = total * this.random.uniform();
    return this.cumulative.findIndex((sum) => drawn < sum);
  }
}
