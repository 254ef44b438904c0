// Seeds run in batches, and streamlines are kept in the order of their seeds. So the result depends
// neither on the threads nor on the sizes of the batches.
import { formatCount } from "../core/format.js";
import { sharedArray, withRoom, type NumericArray } from "../core/memory.js";
import { wasGiven } from "../core/options/settle.js";
import { RandomStream } from "../core/random.js";
import { startTask, warn } from "../core/task.js";
import { optionName } from "../core/wording.js";
import { defineJob } from "../parallel/job.js";
import { runJob, type ParallelOptions } from "../parallel/run-job.js";
import { checkPointCount, MAX_POINTS } from "../space/tract-operations.js";
import { Tractogram } from "../space/tractogram.js";
import { growJob, type BatchOutput, type Tracker } from "./grow.js";
import { orderOfSeeds } from "./seeds.js";
import { checkProjectedSize } from "./size-limit.js";
import type { TrackSettings } from "./track-options.js";

/** A batch has room for this many points. Room that is never written takes no memory. */
const BATCH_POINTS = 2 ** 25;
/** A seed costs more in some modes than in others, and a chunk should take about a millisecond. */
const SEEDS_PER_CHUNK = { angle: 256, lcm: 64, microscopy: 8, probabilistic: 16 };

interface Append {
  /** Each array of the batch is paired with the tractogram's array that it is copied to. */
  arrays: [source: NumericArray, target: NumericArray, components: number][];
  /** Where each streamline starts in the batch, and in the whole, with one more for the end. */
  starts: Int32Array;
  offsets: Uint32Array;
}

const appendJob = defineJob<Append>(
  "run-tracker/append",
  ({ arrays, starts, offsets }) =>
    (start, end) => {
      for (const [source, target, size] of arrays) {
        // Streamlines that followed each other in the batch too are copied together.
        for (let first = start, line = start + 1; line <= end; line++) {
          const count = offsets[line] - offsets[first];
          if (line < end && starts[line] === starts[first] + count) continue;
          target.set(
            source.subarray(size * starts[first], size * (starts[first] + count)),
            size * offsets[first],
          );
          first = line;
        }
      }
    },
);

/** Gathers the streamlines that are kept, batch by batch. */
class Collection {
  count: number = 0;
  private points: Float32Array = new Float32Array(0);
  private differs: Uint8Array = new Uint8Array(0);
  private offsets: Uint32Array = new Uint32Array(1);
  private reasons: Uint8Array = new Uint8Array(0);

  /** Takes the batch's first streamlines, up to `wanted` in all. `growth` guesses the final size from the size after them. */
  async add(
    output: BatchOutput,
    slots: number,
    wanted: number,
    growth: (count: number) => number,
    options: ParallelOptions,
  ): Promise<void> {
    const { counts } = output;
    const before = this.count;
    const most = Math.min(wanted, before + slots);
    this.offsets = withRoom(this.offsets, before + 1, most + 1, 2 * most);
    this.reasons = withRoom(this.reasons, 2 * before, 2 * most, 4 * most);
    const starts = sharedArray("int32", slots);
    let end = this.offsets[before];
    for (let slot = 0; slot < slots && this.count < wanted; slot++) {
      if (counts[slot] === 0) continue;
      starts[this.count - before] = output.starts[slot];
      this.reasons[2 * this.count] = output.reasons[2 * slot];
      this.reasons[2 * this.count + 1] = output.reasons[2 * slot + 1];
      end += counts[slot];
      this.count++;
      this.offsets[this.count] = end;
    }
    if (this.count === before) return;
    const hoped = Math.min(MAX_POINTS, checkPointCount(end, "The tractogram") * growth(this.count));
    this.points = withRoom(this.points, 3 * this.offsets[before], 3 * end, 3 * hoped);
    const arrays: Append["arrays"] = [[output.points, this.points, 3]];
    if (output.differs) {
      this.differs = withRoom(this.differs, this.offsets[before], end, hoped);
      arrays.push([output.differs, this.differs, 1]);
    }
    const parameters = { arrays, starts, offsets: this.offsets.subarray(before) };
    await runJob(
      appendJob,
      { label: "", parameters, count: this.count - before, chunkSize: 1024 },
      { ...options, onProgress() {} },
    );
  }

  build({ domain, guide }: Tracker): Tractogram {
    const { count, offsets } = this;
    return new Tractogram(
      this.points.subarray(0, 3 * offsets[count]),
      offsets.subarray(0, count + 1),
      {
        pointData:
          guide.mode === "lcm"
            ? { differsFromAngle: this.differs.subarray(0, offsets[count]) }
            : {},
        streamlineData: {
          stopReason: { values: this.reasons.subarray(0, 2 * count), components: 2 },
        },
        reference: domain,
      },
    );
  }
}

/** Names the options in use that drop streamlines. More seeds help only if some were kept. */
function remedyFor(keptCount: number, options: TrackSettings): string {
  const given = (["include", "exclude", "minLength", "minPoints"] as const).filter(
    (name) => wasGiven(options, name) && [options[name]].flat().some(Boolean),
  );
  const loosen =
    given.length > 0
      ? `streamlines are dropped by ${given.map(optionName).join(" and ")}: loosen that, or seed where they can pass`
      : `streamlines stop within a step of their seeds: widen the mask, or lower ${optionName("minAmplitude")} or ${optionName("stepSize")}`;
  return keptCount > 0 ? `Raise ${optionName("maxSeeds")}. Most ${loosen}.` : `All ${loosen}.`;
}

export async function runTracker(tracker: Tracker, options: TrackSettings): Promise<Tractogram> {
  const { seeds, rules, guide } = tracker;
  const { total, wanted } = seeds;
  const hasTarget = wanted < Infinity;
  const label = hasTarget
    ? `Tracking ${formatCount(wanted, "streamline")}`
    : `Tracking from ${formatCount(total, "seed")}`;
  const task = startTask(label, hasTarget ? wanted : total, options);
  const capacity = Math.min(
    total,
    Math.max(64, Math.floor(BATCH_POINTS / Math.max(rules.maxPoints, 256))),
  );
  const output: BatchOutput = {
    starts: sharedArray("int32", capacity),
    counts: sharedArray("int32", capacity),
    reasons: sharedArray("uint8", 2 * capacity),
    points: sharedArray("float32", 3 * capacity * rules.maxPoints),
    differs: guide.mode === "lcm" ? sharedArray("uint8", capacity * rules.maxPoints) : undefined,
    claimed: sharedArray("int32", 1),
  };
  const kept = new Collection();
  const grown = { count: 0, points: 0 };
  let tried = 0;
  let shown = 0;
  while (tried < total && kept.count < wanted) {
    // With a target, the yield so far says how many more seeds it takes.
    const share = (kept.count + 1) / (tried + 1);
    const slots = Math.min(
      capacity,
      total - tried,
      Math.ceil((1.02 * (wanted - kept.count)) / share) + 16,
    );
    const onProgress = ({ done }: { done: number }): void => {
      // The batch is counted at half its likely yield, so that the bar does not run ahead of it.
      const likelyKept = Math.floor(kept.count + 0.5 * share * done);
      shown = hasTarget
        ? Math.max(shown, Math.min(wanted - 1, likelyKept))
        : Math.min(total - 1, tried + done);
      task.report(shown);
    };
    output.claimed[0] = 0;
    const order = orderOfSeeds(seeds, tried, slots, new RandomStream(tracker.seed));
    const parameters = { tracker, output, firstSeed: tried, order };
    await runJob(
      growJob,
      { label, parameters, count: slots, chunkSize: SEEDS_PER_CHUNK[guide.mode] },
      { ...options, onProgress },
    );
    tried += slots;
    for (const points of output.counts.subarray(0, slots)) if (points > 0) grown.count++;
    grown.points += output.claimed[0];
    checkProjectedSize(seeds, { tried, ...grown });
    // Seeds in the middle of a brain give longer streamlines than the first, so there is room to spare.
    await kept.add(
      output,
      slots,
      wanted,
      (count) => (hasTarget ? (1.2 * wanted) / count : (3 * total) / tried - 2),
      options,
    );
  }
  task.report(hasTarget ? wanted : total);
  if (kept.count < (hasTarget ? wanted : 1)) {
    const outcome = hasTarget
      ? `${kept.count} of the ${wanted} streamlines wanted`
      : "no streamline";
    warn(
      `${formatCount(tried, "seed")} gave ${outcome}. ${remedyFor(kept.count, options)}`,
      options,
    );
  }
  return kept.build(tracker);
}
