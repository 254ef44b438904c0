import { checkChoice, checkInstance, checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatCount } from "../core/format.js";
import { checkSeed } from "../core/random.js";
import { advice, optionName } from "../core/wording.js";
import { checkSameGrid, spatialShape } from "../space/grid.js";
import { allVoxels, maskedVoxels } from "../space/mask.js";
import { OdfVolume } from "../space/odf-volume.js";
import { Peaks } from "../space/peaks.js";
import type { Tractogram } from "../space/tractogram.js";
import { Volume } from "../space/volume.js";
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
import type { TrackingMode, TrackOptions } from "./track-options.js";
import { chooseMode, fieldOfMaps, warnOfUnused } from "./fields/track-source.js";

/** Peaks, ODFs, or one or more maps: of vectors in world axes, or of angles in a plane. */
export type TrackSource = Peaks | OdfVolume | Volume | readonly Volume[];

const MOST_POINTS = 1e6;
const RADIANS = Math.PI / 180;

/** The step is in voxels. */
const USUAL: Record<
  TrackingMode,
  { step: number; maxAngle: number; smoothing: number; seedsPerVoxel: number }
> = {
  angle: { step: 0.5, maxAngle: 45, smoothing: 0.2, seedsPerVoxel: 3 },
  lcm: { step: 0.5, maxAngle: 45, smoothing: 0.2, seedsPerVoxel: 3 },
  microscopy: { step: 1, maxAngle: 20, smoothing: 0, seedsPerVoxel: 0 },
  probabilistic: { step: 0.5, maxAngle: 30, smoothing: 0, seedsPerVoxel: 3 },
};

function lcmSettings(
  field: PeakField,
  grid: Volume,
  { lcm, lcmThreshold = 0.099 }: TrackOptions,
): LcmSettings {
  if (lcm === undefined)
    throw new InputError(
      "invalid-argument",
      `The mode lcm needs local connectivity matrices. Give them as ${optionName("lcm")}.`,
    );
  checkInstance("lcm", lcm, Volume);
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
  const threshold = checkNumber("lcmThreshold", lcmThreshold, { min: 0 });
  return { weights: lcm.data, threshold, plane: [0, 1, 2].filter((axis) => axis !== flatAxis) };
}

function guideOfPeaks(
  peaks: Peaks,
  mode: TrackingMode,
  { barriers }: Domain,
  flatAxis: number | undefined,
  options: TrackOptions,
): Guide {
  const {
    minAmplitude = 0.03,
    interpolation = "nearest",
    searchDistance = 15,
    searchAngle = 10,
  } = options;
  const followed =
    mode === "microscopy"
      ? new Peaks(peaks.vectors.slice(0, 1), { amplitudes: peaks.givenAmplitudes?.slice(0, 1) })
      : peaks;
  const field = packPeaks(followed, minAmplitude, barriers);
  if (mode === "lcm") return { mode, field, lcm: lcmSettings(field, peaks.vectors[0], options) };
  if (mode !== "microscopy")
    return {
      mode: "angle",
      field,
      isBlended: checkChoice("interpolation", interpolation, ["nearest", "linear"]) === "linear",
    };
  const distance = checkNumber("searchDistance", searchDistance, { min: 0, max: 1000 });
  const angle = RADIANS * checkNumber("searchAngle", searchAngle, { min: 0, max: 90 });
  return { mode, field, cone: { distance, angle, flatAxis } };
}

function rulesOf(grid: Volume, shortestStep: number, options: TrackOptions): Rules {
  const extent = Math.max(...grid.voxelSize.map((side, axis) => side * grid.shape[axis]));
  const minLength = checkNumber("minLength", options.minLength ?? 0, { min: 0 });
  const minPoints = checkNumber("minPoints", options.minPoints ?? 3, { min: 1, integer: true });
  const maxLength = checkNumber("maxLength", options.maxLength ?? 2 * extent, {
    min: minLength,
    above: 0,
  });
  const allowed = 2 + Math.floor(maxLength / shortestStep);
  const maxPoints = Math.min(
    allowed,
    checkNumber("maxPoints", options.maxPoints ?? Math.max(allowed, minPoints), {
      min: minPoints,
      integer: true,
    }),
  );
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
    ...regionsOf(grid, options),
  };
}

/**
 * Grows streamlines both ways from seeds, on all cores: deterministically along peaks, or at random
 * through ODFs. The same `seed` gives the same streamlines at any number of threads.
 */
export async function track(source: TrackSource, options: TrackOptions = {}): Promise<Tractogram> {
  const maps = source instanceof Peaks || source instanceof OdfVolume ? undefined : [source].flat();
  const field = maps ? fieldOfMaps(maps, options) : (source as Peaks | OdfVolume);
  if (!maps && options.amplitudes)
    throw new InputError(
      "invalid-option",
      `${advice({ cell: "amplitudes go", command: "--amplitude goes" })} with maps of vectors or angles. Peaks and ODFs have their own.`,
    );
  const grid = field instanceof Peaks ? field.vectors[0] : field;
  const mode = chooseMode(field, grid, options);
  warnOfUnused(mode, field, maps?.some(({ frameCount }) => frameCount === 1) ?? false, options);
  const usual = USUAL[mode];
  const side = Math.min(...grid.voxelSize);
  const maxAngle = checkNumber("maxAngle", options.maxAngle ?? usual.maxAngle, {
    above: 0,
    max: 90,
  });
  const domain: Domain = {
    shape: spatialShape(grid),
    affine: grid.affine,
    barriers: barriersOf(grid, options),
    stepSize: checkNumber("stepSize", options.stepSize ?? usual.step * side, { above: 0 }),
    minCosine: maxAngle === 90 ? 0 : Math.cos(RADIANS * maxAngle),
    smoothing: checkNumber("smoothing", options.smoothing ?? usual.smoothing, {
      min: 0,
      max: 0.999,
    }),
  };
  // A jump is to the centre of another voxel, so at least half a side long.
  const rules = rulesOf(grid, mode === "microscopy" ? side / 2 : domain.stepSize, options);
  checkCountFits(rules, mode === "microscopy" ? Infinity : domain.stepSize, options);
  const seed = checkSeed(options.seed ?? 0);
  const candidates = options.seedMask
    ? maskedVoxels(options.seedMask, grid, "The seed mask")
    : allVoxels(grid);
  const { minAmplitude, power = 1 } = options;
  checkNumber("minAmplitude", minAmplitude ?? 0, { min: 0 });
  checkNumber("power", power, { above: 0, max: 20 });

  const flatAxis = maps?.[0].frameCount === 1 ? angleAxisOf(maps[0]) : undefined;
  const guide: Guide =
    field instanceof Peaks
      ? guideOfPeaks(field, mode, domain, flatAxis, options)
      : {
          mode: "probabilistic",
          field: await packOdfs(field, domain.barriers, { maxAngle, minAmplitude, power }, options),
        };
  const seeds = planSeeds(domain, candidates, usual.seedsPerVoxel, options);
  return runTracker({ domain, guide, rules, seeds, seed }, options);
}
