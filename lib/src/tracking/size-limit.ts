// A tractogram holds only so many points. Work that must end beyond that is refused as soon as it shows.
import { InputError } from "../core/errors.js";
import { formatCount } from "../core/format.js";
import { optionName } from "../core/wording.js";
import { MAX_POINTS } from "../space/tract-operations.js";
import type { Rules } from "./grow.js";
import type { Seeds } from "./seeds.js";
import type { TrackSettings } from "./track-options.js";

/** Random seeds are a fair sample of those to come, within this factor. */
const RANDOM_MARGIN = 1.2;
/** Seeds by voxel start at the edge of the mask, which is less like the rest. */
const ORDERED_MARGIN = 3;
/** Fewer streamlines say too little about the others' lengths. */
const LEAST_SAMPLE = 1000;

function tooMany(need: string, option: "count" | "seedsPerVoxel"): InputError {
  return new InputError(
    "too-large",
    `${need}, but a tractogram holds ${formatCount(MAX_POINTS, "point")} at most. ` +
      `Lower ${optionName(option)}, and track several times, each with its own ${optionName("seed")}.`,
  );
}

/** Refuses a `count` whose shortest streamlines would not fit. `longestStep` is in millimetres. */
export function checkCountFits(
  { minPoints, minLength }: Rules,
  longestStep: number,
  { count, maxSeeds = Infinity }: TrackSettings,
): void {
  if (count === undefined) return;
  const points = Math.max(minPoints, 1 + Math.floor(minLength / longestStep));
  if (Math.min(count, maxSeeds) * points > MAX_POINTS)
    throw tooMany(
      `${optionName("count")} asks for ${formatCount(count, "streamline")} of ${points} or more points`,
      "count",
    );
}

/** Refuses work that would not fit, to judge by the streamlines and points that the first seeds have given. */
export function checkProjectedSize(
  { total, wanted }: Seeds,
  { tried, count, points }: Record<"tried" | "count" | "points", number>,
): void {
  if (count < LEAST_SAMPLE) return;
  const hasTarget = wanted < Infinity;
  const projected = points * Math.min(total / tried, wanted / count);
  if (projected > (hasTarget ? RANDOM_MARGIN : ORDERED_MARGIN) * MAX_POINTS)
    throw tooMany(
      `By its first ${formatCount(count, "streamline")}, this would come to about ${projected.toPrecision(2)} points`,
      hasTarget ? "count" : "seedsPerVoxel",
    );
}
