// The options of `track`. The command line reads them too, so this file loads nothing heavy.
import * as option from "../core/options/option.js";
import type { OptionsOf, SettingsOf } from "../core/options/option.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { volumeOption } from "../space/volume-options.js";
import type { Volume } from "../space/volume.js";

export const TRACKING_MODES = ["angle", "lcm", "microscopy", "probabilistic"] as const;

/** How a streamline finds its next direction. */
export type TrackingMode = (typeof TRACKING_MODES)[number];

/** The defaults that depend on the mode. */
interface ModeDefaults {
  /** The length of a step, as a share of the smallest side of a voxel. */
  step: number;
  maxAngle: number;
  smoothing: number;
  seedsPerVoxel: number;
}

const ALONG_PEAKS: ModeDefaults = { step: 0.5, maxAngle: 45, smoothing: 0.2, seedsPerVoxel: 3 };

export const MODE_DEFAULTS: Readonly<Record<TrackingMode, ModeDefaults>> = {
  angle: ALONG_PEAKS,
  lcm: ALONG_PEAKS,
  microscopy: { step: 1, maxAngle: 20, smoothing: 0, seedsPerVoxel: 0 },
  probabilistic: { ...ALONG_PEAKS, maxAngle: 30, smoothing: 0 },
};

/** A voxel with a side of this many millimetres or less is taken for microscopy. */
export const MICROSCOPIC_SIDE = 0.05;
/** Peaks that are weaker than this are mostly noise. */
export const MIN_PEAK_AMPLITUDE = 0.03;
/** ODFs have no fixed scale, so their cutoff is this share of a tall lobe. */
export const MIN_LOBE_SHARE = 0.1;
/** A tall lobe is this percentile of the voxels' tallest, which a few wild voxels cannot move. */
export const TALL_LOBE_PERCENTILE = 95;
/** If so many seeds give no streamline, the masks leave hardly a way through. */
export const SEEDS_PER_STREAMLINE = 1000;
/** A streamline that is this many times the image's longest side must be running in circles. */
export const MAX_LENGTH_IN_SIDES = 2;

/** The usual value, followed by those of the modes that differ from it. */
function byMode(name: keyof ModeDefaults, unit: string = ""): string {
  const usual = ALONG_PEAKS[name];
  const exceptions = TRACKING_MODES.filter((mode) => MODE_DEFAULTS[mode][name] !== usual).map(
    (mode) => `${MODE_DEFAULTS[mode][name]} in the mode ${mode}`,
  );
  return [`${usual}${unit}`, ...exceptions].join("; ");
}

const volumes = option.of<readonly Volume[]>("volumes");

export const TRACK_OPTIONS = {
  mode: option.choice(TRACKING_MODES, {
    help: "How the next direction is found. If the size of the voxels chooses microscopy, a warning says so.",
    defaultText:
      `probabilistic for ODFs; for peaks, microscopy if a voxel has a side of ${MICROSCOPIC_SIDE} mm or less, ` +
      "else lcm if `lcm` is given, else angle",
  }),
  angleUnit: option.choice(["radians", "degrees"], {
    help: "The unit of the angles in a map of one frame.",
    defaultText: "the map's own unit; else radians if all are within ±2π, else degrees",
  }),

  mask: volumeOption({
    help: "Streamlines stay inside this mask.",
    defaultText: "wherever there is a direction",
  }),
  anisotropy: volumeOption({
    help: "Streamlines stop where this map, such as FA, is under `minAnisotropy`.",
  }),
  minAnisotropy: option.number({
    help: "The lowest value of `anisotropy` that a streamline may enter.",
    default: 0.1,
  }),
  amplitudes: volumes({
    help: "The amplitude of each map of vectors or angles, such as QA or a volume fraction.",
    defaultText: "the vectors' lengths",
    flag: {
      name: "amplitude",
      help: "The amplitude of a map of vectors or angles, such as QA or a volume fraction. Give it once for each map, in their order.",
    },
  }),
  minAmplitude: option.number({
    help: "Weaker peaks or lobes are not followed.",
    min: 0,
    defaultText: `${MIN_PEAK_AMPLITUDE} for peaks; for ODFs, ${MIN_LOBE_SHARE} times the ${TALL_LOBE_PERCENTILE}th percentile of the voxels' tallest lobes`,
  }),
  include: volumes({
    help: "A streamline is kept only if it has a point in each of these masks.",
    flag: { help: "A streamline is kept only if it has a point in this mask. It may be repeated." },
  }),
  exclude: volumes({
    help: "A streamline with a point in any of these masks is dropped.",
    flag: { help: "A streamline with a point in this mask is dropped. It may be repeated." },
  }),

  seedMask: volumeOption({ help: "Streamlines start in this mask.", defaultText: "`mask`" }),
  seedPoints: option.of<readonly ArrayLike<number>[]>()({
    help: "Streamlines start at these points, in place of `seedMask`. Each is a row of x, y and z in the world.",
    unit: "mm",
  }),
  seedsPerVoxel: option.integer({
    help: "The number of seeds at random places in each voxel. 0 gives one seed, at the voxel's centre.",
    min: 0,
    defaultText: byMode("seedsPerVoxel"),
  }),
  count: option.integer({
    help: "Seeds are drawn at random until this many streamlines are kept. It takes the place of `seedsPerVoxel`.",
    min: 1,
  }),
  maxSeeds: option.integer({
    help: "After this many seeds, tracking gives up on reaching `count`, with a warning.",
    min: 1,
    defaultText: `${SEEDS_PER_STREAMLINE} for each streamline wanted`,
  }),
  seed: option.integer({
    help: "The seed of the random numbers.",
    min: 0,
    max: 2 ** 32 - 1,
    default: 0,
  }),

  stepSize: option.number({
    help: "The length of one step.",
    unit: "mm",
    above: 0,
    defaultText: byMode("step", " of the smallest side of a voxel"),
  }),
  maxAngle: option.number({
    help: "The sharpest turn from one step to the next direction. The mode lcm has no such limit.",
    unit: "degrees",
    above: 0,
    max: 90,
    defaultText: byMode("maxAngle"),
  }),
  smoothing: option.number({
    help: "The share of its direction that a streamline keeps at each step.",
    min: 0,
    max: 0.999,
    defaultText: byMode("smoothing"),
  }),
  minLength: option.number({
    help: "Shorter streamlines are dropped.",
    unit: "mm",
    min: 0,
    default: 0,
  }),
  maxLength: option.number({
    help: "A streamline stops at this length.",
    unit: "mm",
    above: 0,
    defaultText: `${MAX_LENGTH_IN_SIDES} times the longest side of the image`,
  }),
  minPoints: option.integer({
    help: "Streamlines with fewer points are dropped.",
    min: 1,
    default: 3,
  }),
  maxPoints: option.integer({
    help: "A streamline stops at this many points.",
    min: 1,
    defaultText: "as many as `maxLength` allows",
  }),

  interpolation: option.choice(["nearest", "linear"], {
    help: "In the mode angle, linear blends the best peaks of the eight voxels around a point, and nearest takes that of the point's own voxel.",
    default: "nearest",
  }),
  lcm: volumeOption({
    help: "The local connectivity matrices of the mode lcm. Their 10 frames are the weights between a pixel's edges −u, −v, +u and +v, in the order 11, 12, 13, 14, 22, … 44.",
  }),
  lcmThreshold: option.number({
    help: "Smaller weights in `lcm` count as 0.",
    min: 0,
    default: 0.099,
  }),
  searchDistance: option.number({
    help: "How far ahead the mode microscopy looks for the next voxel.",
    unit: "voxels",
    min: 0,
    max: 1000,
    default: 15,
  }),
  searchAngle: option.number({
    help: "The half-angle of the cone that the mode microscopy searches.",
    unit: "degrees",
    min: 0,
    max: 90,
    default: 10,
  }),
  power: option.number({
    help: "In the mode probabilistic, a direction's probability is its amplitude to this power.",
    above: 0,
    max: 20,
    default: 1,
  }),
};

/** The options of `track`. Every volume must be on the grid of what is tracked. */
export interface TrackOptions extends OptionsOf<typeof TRACK_OPTIONS>, ParallelOptions {}

export type TrackSettings = SettingsOf<typeof TRACK_OPTIONS> & ParallelOptions;
