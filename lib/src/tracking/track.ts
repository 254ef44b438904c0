import { checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatCount } from "../core/format.js";
import { settle } from "../core/options/settle.js";
import { advice, optionName } from "../core/wording.js";
import { checkSameGrid, spatialShape } from "../space/grid.js";
import { allVoxels, maskedVoxels } from "../space/mask.js";
import { OdfVolume } from "../space/odf-volume.js";
import { Peaks } from "../space/peaks.js";
import type { Tractogram } from "../space/tractogram.js";
import type { Volume } from "../space/volume.js";
import { angleAxisOf } from "./fields/angle-maps.js";
import type { LcmSettings } from "./steppers/lcm.js";
import type { Guide, Rules } from "./grow.js";
import { packOdfs } from "./fields/odf-field.js";
import { flatAxisOf, packPeaks, type PeakField } from "./fields/peak-field.js";
import { barriersOf, regionsOf } from "./regions.js";
import { runTracker } from "./run-tracker.js";
import { checkCountFits } from "./size-limit.js";
import { planSeeds } from "./seeds.js";
import type { Domain } from "./steppers/stepper.js";
import {
  MAX_LENGTH_IN_SIDES,
  MIN_PEAK_AMPLITUDE,
  MODE_DEFAULTS,
  TRACK_OPTIONS,
  type TrackingMode,
  type TrackOptions,
  type TrackSettings,
} from "./track-options.js";
import { chooseMode, fieldOfMaps, warnOfIdleInMode } from "./fields/track-source.js";

/** What `track` follows: peaks, ODFs, or one or more maps of vectors in world axes or of angles in a plane. */
export type TrackSource = Peaks | OdfVolume | Volume | readonly Volume[];

/** Each thread keeps room for a streamline of the most points, so their number needs a limit. */
const MOST_POINTS = 1e6;
const RADIANS = Math.PI / 180;

function lcmSettings(
  field: PeakField,
  grid: Volume,
  { lcm, lcmThreshold }: TrackSettings,
): LcmSettings {
  if (lcm === undefined)
    throw new InputError(
      "invalid-argument",
      `The mode lcm needs local connectivity matrices. Give them as ${optionName("lcm")}.`,
    );
  checkSameGrid(lcm.name || "lcm", lcm, grid.name || "the peaks", grid);
  if (lcm.frameCount !== 10)
    throw new InputError(
      "shape-mismatch",
      `${lcm.name || "lcm"} has ${formatCount(lcm.frameCount, "frame")}, but a local connectivity matrix has 10.`,
    );
  const flatAxis = flatAxisOf(field, spatialShape(grid), grid.affine);
  if (flatAxis === undefined) {
    throw new InputError(
      "invalid-peaks",
      "Local connectivity matrices guide tracking in a plane, but these peaks have a part along each of the three voxel axes.",
    );
  }
  const plane = [0, 1, 2].filter((axis) => axis !== flatAxis);
  return { weights: lcm.data, threshold: lcmThreshold, plane };
}

function guideOfPeaks(
  peaks: Peaks,
  mode: TrackingMode,
  { barriers }: Domain,
  flatAxis: number | undefined,
  settings: TrackSettings,
): Guide {
  const followed =
    mode === "microscopy"
      ? new Peaks(peaks.vectors.slice(0, 1), { amplitudes: peaks.givenAmplitudes?.slice(0, 1) })
      : peaks;
  const field = packPeaks(followed, settings.minAmplitude ?? MIN_PEAK_AMPLITUDE, barriers);
  if (mode === "lcm") return { mode, field, lcm: lcmSettings(field, peaks.vectors[0], settings) };
  if (mode !== "microscopy")
    return { mode: "angle", field, isTrilinear: settings.interpolation === "linear" };
  const angle = RADIANS * settings.searchAngle;
  return { mode, field, cone: { distance: settings.searchDistance, angle, flatAxis } };
}

function rulesOf(grid: Volume, shortestStep: number, settings: TrackSettings): Rules {
  const longestSide = Math.max(...grid.voxelSize.map((side, axis) => side * grid.shape[axis]));
  const { minLength, minPoints, maxLength = MAX_LENGTH_IN_SIDES * longestSide } = settings;
  checkNumber("maxLength", maxLength, { min: minLength, above: 0 });
  if (settings.maxPoints !== undefined)
    checkNumber("maxPoints", settings.maxPoints, { min: minPoints, integer: true });
  const allowedByLength = 2 + Math.floor(maxLength / shortestStep);
  const maxPoints = Math.min(allowedByLength, settings.maxPoints ?? Infinity);
  if (maxPoints > MOST_POINTS)
    throw new InputError(
      "invalid-option",
      `The most points of a streamline, ${optionName("maxLength")} over ${optionName("stepSize")}, would be ${maxPoints}, ` +
        `but the limit is ${MOST_POINTS}. Take longer steps, or give ${optionName("maxPoints")}.`,
    );
  // Lengths are sums of steps, with their rounding.
  return {
    minLength: minLength * (1 - 1e-9),
    maxLength: maxLength * (1 + 1e-9),
    minPoints,
    maxPoints,
    ...regionsOf(grid, settings),
  };
}

/**
 * Grows streamlines both ways from seeds, on all cores: deterministically along peaks, or at random
 * through ODFs. Their points are in world millimetres. The same `seed` gives the same streamlines
 * at any number of threads.
 *
 * @example
 * ```ts
 * const dti = await ax.fitDti(dwi, { mask });
 * const tracts = await ax.track(dti.eigvec1, { anisotropy: dti.fa, count: 500 });
 * tracts.lengths();
 * ```
 */
export async function track(source: TrackSource, options: TrackOptions = {}): Promise<Tractogram> {
  const settings = settle("track", TRACK_OPTIONS, options);
  const maps = source instanceof Peaks || source instanceof OdfVolume ? undefined : [source].flat();
  const field = maps ? fieldOfMaps(maps, settings) : (source as Peaks | OdfVolume);
  if (!maps && settings.amplitudes)
    throw new InputError(
      "invalid-option",
      `${advice({ cell: "amplitudes go", command: "--amplitude goes" })} with maps of vectors or angles. Peaks and ODFs have their own.`,
    );
  const grid = field instanceof Peaks ? field.vectors[0] : field;
  const mode = chooseMode(field, grid, settings);
  const hasAngles = maps?.some(({ frameCount }) => frameCount === 1) ?? false;
  warnOfIdleInMode(mode, field, hasAngles, settings);

  const defaults = MODE_DEFAULTS[mode];
  const side = Math.min(...grid.voxelSize);
  const { maxAngle = defaults.maxAngle, minAmplitude, power, seedMask } = settings;
  const domain: Domain = {
    shape: spatialShape(grid),
    affine: grid.affine,
    barriers: barriersOf(grid, settings),
    stepSize: settings.stepSize ?? defaults.step * side,
    minCosine: maxAngle === 90 ? 0 : Math.cos(RADIANS * maxAngle),
    smoothing: settings.smoothing ?? defaults.smoothing,
  };
  // A jump is to the centre of another voxel, so it is at least half a side long.
  const rules = rulesOf(grid, mode === "microscopy" ? side / 2 : domain.stepSize, settings);
  checkCountFits(rules, mode === "microscopy" ? Infinity : domain.stepSize, settings);
  const candidates = seedMask ? maskedVoxels(seedMask, grid, "The seed mask") : allVoxels(grid);

  const flatAxis = maps?.[0].frameCount === 1 ? angleAxisOf(maps[0]) : undefined;
  const guide: Guide =
    field instanceof Peaks
      ? guideOfPeaks(field, mode, domain, flatAxis, settings)
      : {
          mode: "probabilistic",
          field: await packOdfs(
            field,
            domain.barriers,
            { maxAngle, minAmplitude, power },
            settings,
          ),
        };
  const seeds = planSeeds(domain, candidates, defaults.seedsPerVoxel, settings);
  return runTracker({ domain, guide, rules, seeds, seed: settings.seed }, settings);
}
