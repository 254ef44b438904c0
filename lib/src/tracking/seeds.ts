import { checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { toShared } from "../core/memory.js";
import type { RandomStream } from "../core/random.js";
import { warn } from "../core/task.js";
import { advice, optionName } from "../core/wording.js";
import { orderBy } from "../math/counting-sort.js";
import { vectorAt } from "../math/vector.js";
import { applyAffine, invertAffine } from "../space/affine.js";
import type { Stepper, Domain } from "./steppers/stepper.js";
import { GO_ON } from "./stop-reasons.js";
import { SEEDS_PER_STREAMLINE, type TrackSettings } from "./track-options.js";

export interface Seeds {
  /** Seeds lie in these voxels, or else at `points`, which are in voxel coordinates. */
  voxels: Uint32Array | undefined;
  points: Float64Array | undefined;
  /** Each voxel or point has this many seeds. It is undefined if they are drawn at random. */
  repeats: number | undefined;
  /** How far from a voxel's centre its seeds lie along each axis: 1 for anywhere in it. */
  spread: number[];
  /** The most seeds to try, and the most streamlines to keep. */
  total: number;
  wanted: number;
}

function refuseBoth(
  options: TrackSettings,
  first: keyof TrackSettings,
  second: keyof TrackSettings,
): void {
  if (options[first] === undefined || options[second] === undefined) return;
  throw new InputError(
    "invalid-option",
    `Give ${optionName(first)} or ${optionName(second)}, but not both.`,
  );
}

function pointsInVoxels(points: readonly ArrayLike<number>[], { affine }: Domain): Float64Array {
  const toVoxel = invertAffine(affine);
  checkNumber(`The number of ${optionName("seedPoints")}`, points.length, { min: 1 });
  const flat = points.flatMap((point, index) => {
    if (point?.length === 3 && vectorAt(point, 0).every(Number.isFinite))
      return applyAffine(toVoxel, vectorAt(point, 0));
    throw new InputError("invalid-option", `Seed point ${index} is not a finite [x, y, z].`);
  });
  return toShared(Float64Array.from(flat));
}

function warnOfPointsOutside(
  points: Float64Array,
  { shape }: Domain,
  options: TrackSettings,
): void {
  const total = points.length / 3;
  let outside = 0;
  for (let seed = 0; seed < total; seed++)
    if (vectorAt(points, seed).some((index, axis) => index < -0.5 || index > shape[axis] - 0.5))
      outside++;
  if (outside > 0)
    warn(
      `${outside} of the ${total} ${advice({ cell: "seedPoints", command: "seed points" })} lie outside the image, and start nothing. Give them in world millimetres` +
        advice({
          cell: ": applyAffine(image.affine, voxel) converts voxel indices.",
          command: ", and not as voxel indices.",
        }),
      options,
    );
}

/** `candidates` are the voxels of the seed mask, if there is one. Those that bar a streamline start none. */
export function planSeeds(
  domain: Domain,
  candidates: Uint32Array,
  usualRepeats: number,
  options: TrackSettings,
): Seeds {
  refuseBoth(options, "seedMask", "seedPoints");
  refuseBoth(options, "count", "seedsPerVoxel");
  refuseBoth(options, "seedPoints", "seedsPerVoxel");
  const { count, seedPoints, seedsPerVoxel = usualRepeats } = options;
  const points = seedPoints && pointsInVoxels(seedPoints, domain);
  if (points) warnOfPointsOutside(points, domain, options);
  const voxels = points
    ? undefined
    : toShared(candidates.filter((voxel) => domain.barriers[voxel] === GO_ON));
  if (voxels?.length === 0) {
    throw new InputError(
      "no-seeds",
      `No voxel of the ${options.seedMask ? "seed mask" : "mask"} can start a streamline: each is outside the mask, under ${optionName("minAnisotropy")}, ` +
        `or without a direction that reaches ${optionName("minAmplitude")}. Check the masks and those thresholds.`,
    );
  }
  const isCentred = count === undefined && seedsPerVoxel === 0;
  // In a single slice, streamlines stay in its plane.
  const spread = domain.shape.map((side) => (isCentred || side === 1 ? 0 : 1));
  if (count !== undefined) {
    const total = options.maxSeeds ?? SEEDS_PER_STREAMLINE * count;
    return { voxels, points, spread, repeats: undefined, total, wanted: count };
  }
  const repeats = voxels ? Math.max(1, seedsPerVoxel) : 1;
  return {
    voxels,
    points,
    spread,
    repeats,
    total: repeats * (voxels ?? seedPoints!).length,
    wanted: Infinity,
  };
}

/** Gives a seed's voxel or point. This must be the first use of the seed's random stream. */
function placeOf({ voxels, points, repeats }: Seeds, index: number, random: RandomStream): number {
  const places = voxels ? voxels.length : points!.length / 3;
  return Math.floor(repeats === undefined ? places * random.uniform() : index / repeats);
}

/** Sorts a batch's seeds by place. Neighbours' streamlines pass the same voxels, which are then in the cache. */
export function orderOfSeeds(
  seeds: Seeds,
  first: number,
  count: number,
  random: RandomStream,
): Uint32Array {
  const places = new Uint32Array(count);
  for (let slot = 0; slot < count; slot++) {
    if (seeds.repeats === undefined) random.restart(first + slot);
    places[slot] = placeOf(seeds, first + slot, random);
  }
  return toShared(orderBy(places, seeds.voxels?.length ?? seeds.points!.length / 3)[0]);
}

/** Moves the stepper to a seed. Returns what bars it. */
export function moveToSeed(
  seeds: Seeds,
  index: number,
  random: RandomStream,
  stepper: Stepper,
  [nx, ny]: Domain["shape"],
): number {
  const { voxels, points, spread } = seeds;
  const place = placeOf(seeds, index, random);
  if (points)
    return stepper.moveTo(points[3 * place], points[3 * place + 1], points[3 * place + 2]);
  const voxel = voxels![place];
  return stepper.moveTo(
    (voxel % nx) + spread[0] * (random.uniform() - 0.5),
    (Math.floor(voxel / nx) % ny) + spread[1] * (random.uniform() - 0.5),
    Math.floor(voxel / (nx * ny)) + spread[2] * (random.uniform() - 0.5),
  );
}
