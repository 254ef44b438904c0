import type { RandomStream } from "../../core/random.js";
import { roundUpTo } from "../../math/dense.js";
import type { Kernels } from "../../parallel/kernels.js";
import { Workspace } from "../../parallel/workspace.js";
import type { OdfField } from "../fields/odf-field.js";
import { Stepper, type Domain } from "./stepper.js";
import { GO_ON, StopReason } from "../stop-reasons.js";

/** A round of rejection sampling tries as many axes as there are SIMD lanes. */
const PICKS = 4;
/** After this many rounds, it is cheaper to evaluate the whole cone. */
const REJECTION_ROUNDS = 5;

/** Draws each direction from the trilinear ODF, within a cone around the last one drawn. */
export class ProbabilisticStepper extends Stepper {
  private readonly kernels: Kernels;
  /** The field's cones, and after them the list of every axis. */
  private readonly cones: Int32Array[];
  /** The field's values, and the rows of the eight voxels around the point. Float64 copies two at a time. */
  private readonly pairs: Float64Array;
  private readonly corners: Float64Array;
  /** The numbers of those rows, their tallest lobes and their weights. */
  private readonly held: Int32Array = new Int32Array(8).fill(-1);
  private readonly heights: Float64Array = new Float64Array(8);
  private readonly weights: Float32Array;
  private readonly blended: Float32Array;
  private readonly picks: Int32Array;
  private readonly amplitudes: Float32Array;
  /** The running sum of the probabilities of a cone's axes. */
  private readonly totals: Float64Array;
  /** These are addresses in the workspace. That of the basis is 0 if there is none. */
  private readonly at: Record<
    "basis" | "corners" | "weights" | "blended" | "picks" | "amplitudes",
    number
  >;
  /** The lowest of the voxels in `corners`, which many steps can use again. */
  private cell: number = -(2 ** 30);
  private axis: number = 0;
  private firstAxis: number = 0;

  constructor(
    domain: Domain,
    random: RandomStream,
    private readonly field: OdfField,
  ) {
    super(domain, random);
    const workspace = new Workspace(8);
    this.kernels = workspace.kernels;
    this.cones = [...field.cones, Int32Array.from(field.cones.keys())].map((cone) => {
      // The SIMD routine reads four at a time; the zeros beyond the end name a valid row.
      const list = workspace.integers(roundUpTo(4, cone.length));
      list.set(cone);
      return list.subarray(0, cone.length);
    });
    this.pairs = new Float64Array(field.values.buffer, 0, field.values.length / 2);
    this.corners = workspace.zeroedDoubles(4 * field.size);
    this.picks = workspace.integers(PICKS);
    this.weights = workspace.floats(8);
    this.blended = workspace.floats(field.size);
    this.amplitudes = workspace.floats(roundUpTo(4, field.cones.length));
    this.totals = new Float64Array(field.cones.length);
    this.at = {
      basis: field.basis ? workspace.matrix(field.basis).byteOffset : 0,
      corners: this.corners.byteOffset,
      weights: this.weights.byteOffset,
      blended: this.blended.byteOffset,
      picks: this.picks.byteOffset,
      amplitudes: this.amplitudes.byteOffset,
    };
  }

  start(): boolean {
    this.firstAxis = this.draw(this.cones[this.cones.length - 1]);
    const at = 3 * this.firstAxis;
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
    this.axis = this.draw(this.cones[this.axis]);
    const at = 3 * this.axis;
    if (at < 0) return StopReason.noDirection;
    const { axes } = this.field;
    const sign = this.dx * axes[at] + this.dy * axes[at + 1] + this.dz * axes[at + 2] < 0 ? -1 : 1;
    return this.turnTowards(sign * axes[at], sign * axes[at + 1], sign * axes[at + 2]);
  }

  /** Draws one of the cone's axes, or gives −1 if none reaches the least amplitude. */
  private draw(cone: Int32Array): number {
    const { picks, amplitudes, random } = this;
    const { minAmplitude, power } = this.field;
    const ceiling = this.blend();
    // Rejection sampling needs few amplitudes. In a low lobe it would go on for long, so it gives way to all of them.
    for (let round = 0; round < REJECTION_ROUNDS; round++) {
      for (let k = 0; k < PICKS; k++) picks[k] = cone[(cone.length * random.uniform()) | 0];
      this.measure(picks, this.at.picks);
      for (let k = 0; k < PICKS; k++) {
        if (!(amplitudes[k] >= minAmplitude)) continue;
        const share = amplitudes[k] / ceiling;
        if (random.uniform() < (power === 1 ? share : share ** power)) return picks[k];
      }
    }
    return this.drawAmongAll(cone, ceiling);
  }

  private drawAmongAll(cone: Int32Array, ceiling: number): number {
    const { amplitudes, totals } = this;
    const { minAmplitude, power } = this.field;
    const count = cone.length;
    this.measure(cone, cone.byteOffset);
    let total = 0;
    for (let k = 0; k < count; k++) {
      const amplitude = amplitudes[k];
      // The amplitude is taken as a share, so that a high power of it stays finite.
      if (amplitude >= minAmplitude)
        total += power === 1 ? amplitude : (amplitude / ceiling) ** power;
      totals[k] = total;
    }
    if (!(total > 0)) return -1;
    const drawn = total * this.random.uniform();
    let k = 0;
    while (k < count - 1 && totals[k] <= drawn) k++;
    return cone[k];
  }

  /** Writes the blend's amplitudes along a list of axes. */
  private measure(axes: Int32Array, address: number): void {
    const { at, amplitudes, blended } = this;
    const count = axes.length;
    if (at.basis)
      this.kernels.dotRows(
        at.basis,
        address,
        at.blended,
        at.amplitudes,
        (count + 3) & ~3,
        this.field.size,
      );
    else for (let k = 0; k < count; k++) amplitudes[k] = blended[axes[k]];
  }

  /**
   * Beyond the image the nearest voxel counts; outside the mask the ODF is zero.
   * Returns a bound on the blend's amplitudes.
   */
  private blend(): number {
    const { x, y, z, nx, ny, weights, heights, at } = this;
    const i = Math.floor(x) | 0;
    const j = Math.floor(y) | 0;
    const k = Math.floor(z) | 0;
    const cell = i + (nx + 1) * (j + (ny + 1) * k);
    if (cell !== this.cell) this.enter(i, j, k);
    this.cell = cell;
    // Along each axis, the share of the odd voxel.
    const u = Math.abs(x - i - (i & 1));
    const v = Math.abs(y - j - (j & 1));
    const w = Math.abs(z - k - (k & 1));
    let ceiling = 0;
    for (let place = 0; place < 8; place += 2) {
      const line = (place & 2 ? v : 1 - v) * (place & 4 ? w : 1 - w);
      const odd = line * u;
      weights[place] = line - odd;
      weights[place + 1] = odd;
      ceiling += (line - odd) * heights[place] + odd * heights[place + 1];
    }
    this.kernels.matmul(at.weights, at.corners, at.blended, 1, 8, this.field.size);
    return ceiling;
  }

  /** A voxel's place among the corners goes by its parity, so it stays there as the point moves on. */
  private enter(i: number, j: number, k: number): void {
    const { nx, ny, nz, held, heights, corners, pairs } = this;
    const { rows, size } = this.field;
    const length = size >> 1;
    let changed = 0;
    // All rows are looked up before any is copied, so that the cache misses overlap.
    for (let place = 0; place < 8; place++) {
      const a = clamp(i + ((place ^ i) & 1), nx);
      const b = clamp(j + (((place >> 1) ^ j) & 1), ny);
      const c = clamp(k + (((place >> 2) ^ k) & 1), nz);
      const row = rows[a + nx * (b + ny * c)];
      changed |= Number(row !== held[place]) << place;
      held[place] = row;
      heights[place] = this.field.heights[row];
    }
    for (let pair = 0; pair < length; pair += 4) {
      for (let left = changed; left !== 0; left &= left - 1) {
        const place = 31 - Math.clz32(left & -left);
        const to = place * length + pair;
        const from = held[place] * length + pair;
        corners[to] = pairs[from];
        corners[to + 1] = pairs[from + 1];
        corners[to + 2] = pairs[from + 2];
        corners[to + 3] = pairs[from + 3];
      }
    }
  }
}

function clamp(index: number, side: number): number {
  return index < 0 ? 0 : index < side ? index : side - 1;
}
