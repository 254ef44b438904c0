// The one driver of every stepper: it grows a streamline both ways from each seed, and keeps or drops it.
import { RandomStream } from "../core/random.js";
import { defineJob } from "../parallel/job.js";
import { DeterministicStepper, TrilinearStepper } from "./steppers/deterministic.js";
import { ProbabilisticStepper } from "./steppers/probabilistic.js";
import { ConeSearchStepper, type ConeSettings } from "./steppers/cone.js";
import { LcmStepper, type LcmSettings } from "./steppers/lcm.js";
import type { OdfField } from "./fields/odf-field.js";
import type { PeakField } from "./fields/peak-field.js";
import { moveToSeed, type Seeds } from "./seeds.js";
import type { Domain, Stepper } from "./steppers/stepper.js";
import { GO_ON, StopReason } from "./stop-reasons.js";

/** The directions that a mode follows, with the settings of its stepper. */
export type Guide =
  | { mode: "angle"; field: PeakField; isTrilinear: boolean }
  | { mode: "lcm"; field: PeakField; lcm: LcmSettings }
  | { mode: "microscopy"; field: PeakField; cone: ConeSettings }
  | { mode: "probabilistic"; field: OdfField };

/** When a streamline is stopped, and whether it is kept. */
export interface Rules {
  minLength: number;
  maxLength: number;
  minPoints: number;
  maxPoints: number;
  /** A voxel has bit 0 set if it is excluded, and bit k + 1 if it is in the k-th region to include. */
  regions: Int32Array | undefined;
  /** A streamline is kept if the bits of its voxels together come to this. */
  required: number;
}

/** The plain data from which any thread can grow streamlines. */
export interface Tracker {
  domain: Domain;
  guide: Guide;
  rules: Rules;
  seeds: Seeds;
  seed: number;
}

/** What a batch of seeds has given. Threads claim room for a streamline's points in any order. */
export interface BatchOutput {
  /** For each seed: where its points start, how many there are (0 if it was dropped), and its two stop reasons. */
  starts: Int32Array;
  counts: Int32Array;
  reasons: Uint8Array;
  points: Float32Array;
  differs: Uint8Array | undefined;
  /** Its one element counts the points that threads have claimed room for. */
  claimed: Int32Array;
}

function stepperFor(domain: Domain, guide: Guide, random: RandomStream): Stepper {
  switch (guide.mode) {
    case "angle":
      return guide.isTrilinear
        ? new TrilinearStepper(domain, random, guide.field)
        : new DeterministicStepper(domain, random, guide.field);
    case "lcm":
      return new LcmStepper(domain, random, guide.field, guide.lcm);
    case "microscopy":
      return new ConeSearchStepper(domain, random, guide.field, guide.cone);
    case "probabilistic":
      return new ProbabilisticStepper(domain, random, guide.field);
  }
}

class Grower {
  private readonly random: RandomStream;
  private readonly stepper: Stepper;
  /** It holds the voxel coordinates and `differs` of each point. The seed is in the middle, with room on both sides. */
  private readonly line: Float64Array;
  private readonly toWorld: Float64Array;
  private count: number = 0;
  private length: number = 0.5;
  private visited: number = 0;

  constructor(
    private readonly tracker: Tracker,
    private readonly output: BatchOutput,
  ) {
    const { domain, guide, rules, seed } = tracker;
    this.random = new RandomStream(seed);
    this.stepper = stepperFor(domain, guide, this.random);
    this.line = new Float64Array(4 * (2 * rules.maxPoints - 1));
    this.toWorld = Float64Array.from(domain.affine.flat());
  }

  grow(seedIndex: number, slot: number): void {
    const { stepper, output } = this;
    const { seeds, rules, domain } = this.tracker;
    output.counts[slot] = 0;
    this.random.restart(seedIndex);
    if (
      moveToSeed(seeds, seedIndex, this.random, stepper, domain.shape) !== GO_ON ||
      !stepper.start()
    )
      return;
    const { x, y, z, dx, dy, dz } = stepper;
    const middle = rules.maxPoints - 1;
    this.count = 0;
    this.length = 0;
    this.visited = 0;
    this.record(middle);
    output.reasons[2 * slot + 1] = this.extend(middle, 1);
    const last = middle + this.count - 1;
    stepper.moveTo(x, y, z);
    stepper.face(-dx, -dy, -dz);
    output.reasons[2 * slot] = this.extend(middle, -1);
    const isKept =
      this.count >= rules.minPoints &&
      this.length >= rules.minLength &&
      this.visited === rules.required;
    if (isKept) this.store(last - this.count + 1, slot);
  }

  /** Grows one half. Returns why it stopped. */
  private extend(place: number, way: number): number {
    const { stepper } = this;
    const { maxPoints, maxLength } = this.tracker.rules;
    while (this.count < maxPoints && (this.visited & 1) === 0) {
      const reason = stepper.step();
      if (reason !== GO_ON) return reason;
      if (this.length + stepper.stride > maxLength) break;
      this.length += stepper.stride;
      place += way;
      this.record(place);
    }
    return StopReason.tooLong;
  }

  private record(place: number): void {
    const { line, stepper } = this;
    const { regions } = this.tracker.rules;
    line[4 * place] = stepper.x;
    line[4 * place + 1] = stepper.y;
    line[4 * place + 2] = stepper.z;
    line[4 * place + 3] = stepper.differs;
    if (regions) this.visited |= regions[stepper.voxel];
    this.count++;
  }

  private store(first: number, slot: number): void {
    const { line, count, toWorld: m } = this;
    const { starts, counts, points, differs, claimed } = this.output;
    const start = Atomics.add(claimed, 0, count);
    starts[slot] = start;
    counts[slot] = count;
    for (let i = 0, from = 4 * first, to = 3 * start; i < count; i++, from += 4, to += 3) {
      const x = line[from];
      const y = line[from + 1];
      const z = line[from + 2];
      points[to] = m[0] * x + m[1] * y + m[2] * z + m[3];
      points[to + 1] = m[4] * x + m[5] * y + m[6] * z + m[7];
      points[to + 2] = m[8] * x + m[9] * y + m[10] * z + m[11];
      if (differs) differs[start + i] = line[from + 3];
    }
  }
}

export const growJob = defineJob<{
  tracker: Tracker;
  output: BatchOutput;
  firstSeed: number;
  order: Uint32Array;
}>("grow/grow", ({ tracker, output, firstSeed, order }) => {
  const grower = new Grower(tracker, output);
  return (start, end) => {
    for (let i = start; i < end; i++) grower.grow(firstSeed + order[i], order[i]);
  };
});
