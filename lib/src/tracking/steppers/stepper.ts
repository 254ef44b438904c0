// What all ways of tracking share: a position in voxel coordinates, and a direction in the world.
import type { RandomStream } from "../../core/random.js";
import type { Vec3 } from "../../math/vector.js";
import { invertAffine, type Affine } from "../../space/affine.js";
import { GO_ON, StopReason } from "../stop-reasons.js";

export interface Domain {
  shape: Vec3;
  affine: Affine;
  /** Each voxel has the `StopReason` of a streamline that would enter it, or `GO_ON`. */
  barriers: Uint8Array;
  /** The length of a step, in millimetres. */
  stepSize: number;
  /** The cosine of the largest turn. */
  minCosine: number;
  smoothing: number;
}

/** The growing end of a streamline. Each thread has its own. The fields' first values tell V8 which are doubles. */
export abstract class Stepper {
  x: number = 0.5;
  y: number = 0.5;
  z: number = 0.5;
  voxel: number = 0;
  /** The direction is a unit vector in world axes. */
  dx: number = 0.5;
  dy: number = 0.5;
  dz: number = 0.5;
  /** The length of the last step, in millimetres. */
  stride: number = 0.5;
  /** It is 1 if the last step chose another vector than tracking by angle would have. */
  differs: number = 0;
  protected readonly nx: number = 0;
  protected readonly ny: number = 0;
  protected readonly nz: number = 0;
  protected readonly barriers: Uint8Array;
  protected readonly minCosine: number = 0.5;
  /** This matrix, stored row by row, turns a direction into a step in voxel coordinates. */
  protected readonly toStep: Float64Array;
  protected readonly smoothing: number = 0.5;

  constructor(
    domain: Domain,
    protected readonly random: RandomStream,
  ) {
    this.nx = domain.shape[0];
    this.ny = domain.shape[1];
    this.nz = domain.shape[2];
    this.barriers = domain.barriers;
    this.minCosine = domain.minCosine;
    this.smoothing = domain.smoothing;
    this.stride = domain.stepSize;
    const rows = invertAffine(domain.affine).slice(0, 3);
    this.toStep = Float64Array.from(
      rows.flatMap((row) => row.slice(0, 3)),
      (entry) => entry * domain.stepSize,
    );
  }

  /** Sets the direction in which a streamline leaves its seed. Returns false if there is none. */
  abstract start(): boolean;

  /** Moves to the next point and turns there, or returns why it cannot. */
  abstract step(): number;

  /** Moves to a point in voxel coordinates, and returns what bars it. */
  moveTo(x: number, y: number, z: number): number {
    const { nx, ny, nz } = this;
    // The test is negated so that NaN counts as outside.
    if (!(x >= -0.5 && y >= -0.5 && z >= -0.5 && x + 0.5 < nx && y + 0.5 < ny && z + 0.5 < nz))
      return StopReason.leftImage;
    this.x = x;
    this.y = y;
    this.z = z;
    this.voxel = ((x + 0.5) | 0) + nx * (((y + 0.5) | 0) + ny * ((z + 0.5) | 0));
    return this.barriers[this.voxel];
  }

  /** Faces along a unit vector, or against it, to grow a half of the streamline from here. */
  face(dx: number, dy: number, dz: number): void {
    this.dx = dx;
    this.dy = dy;
    this.dz = dz;
  }

  /** Takes one step straight on. Returns what bars it. */
  protected advance(): number {
    const { toStep, dx, dy, dz } = this;
    return this.moveTo(
      this.x + toStep[0] * dx + toStep[1] * dy + toStep[2] * dz,
      this.y + toStep[3] * dx + toStep[4] * dy + toStep[5] * dz,
      this.z + toStep[6] * dx + toStep[7] * dy + toStep[8] * dz,
    );
  }

  /** Turns the direction v into unit(c·v + (1 − c)·w), where w is a unit vector and c the smoothing. */
  protected turnTowards(wx: number, wy: number, wz: number): number {
    const kept = this.smoothing;
    if (kept > 0) {
      const x = wx + kept * (this.dx - wx);
      const y = wy + kept * (this.dy - wy);
      const z = wz + kept * (this.dz - wz);
      const length = Math.sqrt(x * x + y * y + z * z);
      // An even blend with a U-turn has no direction.
      if (length > 1e-9) {
        const scale = 1 / length;
        wx = x * scale;
        wy = y * scale;
        wz = z * scale;
      }
    }
    this.dx = wx;
    this.dy = wy;
    this.dz = wz;
    return GO_ON;
  }
}
