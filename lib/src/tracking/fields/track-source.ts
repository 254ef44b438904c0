// What plain maps hold, and the mode that tracks it. A choice that the input leaves open is announced.
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { warnOfIdle } from "../../core/options/settle.js";
import { warn } from "../../core/task.js";
import { advice, optionName, optionSetting } from "../../core/wording.js";
import { OdfFit } from "../../recon/odf/odf-fit.js";
import { OdfVolume } from "../../space/odf-volume.js";
import { Peaks } from "../../space/peaks.js";
import { Volume } from "../../space/volume.js";
import { vectorsOfAngles } from "./angle-maps.js";
import {
  MICROSCOPIC_SIDE,
  TRACKING_MODES,
  type TrackingMode,
  type TrackSettings,
} from "../track-options.js";
import { cluesOf, isNamedAsFsl, type VectorClues } from "./vector-clues.js";

/** A header's float32 may put a voxel's side a little above the limit. */
const MICROSCOPIC = MICROSCOPIC_SIDE * (1 + 1e-6);
/** Measured peaks point either way along x, but an ODF's mean is positive wherever there is tissue. */
const NEARLY_ALL = 0.9;
/** Peaks come strongest first, whereas harmonics taken in threes are often out of order. */
const MANY = 0.2;
/** The harmonics of orders 2 and 4 are as many as the parts of 2 and 5 peaks. */
const ORDER_BY_FRAMES: Partial<Record<number, number>> = { 6: 2, 15: 4 };

const OWN_OPTIONS: Record<TrackingMode, (keyof TrackSettings)[]> = {
  angle: ["interpolation"],
  lcm: ["lcm", "lcmThreshold"],
  microscopy: ["searchDistance", "searchAngle"],
  probabilistic: ["power"],
};

function howToGiveOdfs(): string {
  return advice({
    cell: 'read it with readOdf(path, { basis }), where basis is "mrtrix", "dipy" or another',
    command: "give --basis mrtrix, --basis dipy or another",
  });
}

function mayBeHarmonics({ frameCount }: Volume, clues: VectorClues): boolean {
  const isShapedAsPeaks = clues.unitLength > NEARLY_ALL || (clues.endsEmpty > 0 && !clues.unsorted);
  return frameCount in ORDER_BY_FRAMES && clues.startsPositive > NEARLY_ALL && !isShapedAsPeaks;
}

function refuseOtherKinds({ kind, name }: Volume): void {
  const remedies: Partial<Record<Volume["kind"], string>> = {
    tensor: "holds tensors. Track their first eigenvectors, which a tensor fit gives as eigvec1",
    directionColor: "holds colours, which have lost the signs of x, y and z. Track eigvec1 instead",
    rgb: "holds colours, which have lost the signs of x, y and z. Track eigvec1 instead",
  };
  if (remedies[kind])
    throw new InputError("invalid-peaks", `${name || "The map"} ${remedies[kind]}.`);
}

function warnOfOtherContent(map: Volume, clues: VectorClues, options: TrackSettings): void {
  const name = map.name || "The map";
  const confirm = advice({
    cell: "If they are peaks, pass new Peaks([map]).",
    command: "If they are peaks, confirm it with --vector-axes world or --vector-axes fsl.",
  });
  if (mayBeHarmonics(map, clues)) {
    const tensors =
      map.frameCount === 6 ? " If they are tensors, track their first eigenvectors instead." : "";
    warn(
      `The ${map.frameCount} frames of ${name} are tracked as ${map.frameCount / 3} peaks, but do not look like peaks. ` +
        `If they are harmonics of order ${ORDER_BY_FRAMES[map.frameCount]}, ${howToGiveOdfs()}.${tensors} ${confirm}`,
      options,
    );
  } else if (clues.nonNegative === 1 && clues.isVaried) {
    warn(
      `${name} is tracked as vectors, but has no negative part, as a colour FA map or eigenvalues have none. ` +
        `If it is such a map, track the first eigenvector instead. ${confirm}`,
      options,
    );
  } else if (isNamedAsFsl(map, clues)) {
    warn(
      `${name} is tracked in world axes, but is named as FSL's vectors are, which are in other axes. ` +
        `Read it with ${optionSetting("vectorAxes", "fsl")} if it is FSL's. ${confirm}`,
      options,
    );
  }
}

/** Makes peaks of maps of vectors or angles, or ODFs of one map that can only be harmonics. */
export function fieldOfMaps(maps: readonly Volume[], options: TrackSettings): Peaks | OdfVolume {
  if (maps[0] instanceof OdfFit)
    throw new InputError(
      "invalid-argument",
      "Choose what to track in this fit: its peaks, or its odf for probabilistic tracking.",
    );
  for (const map of maps) checkInstance("What is tracked", map, Volume);
  maps.forEach(refuseOtherKinds);
  const { amplitudes, mode = "probabilistic" } = options;
  for (const map of maps) {
    if (map.kind !== "scalar" || map.frameCount % 3 !== 0) continue;
    const clues = cluesOf(map);
    const isForOdfs = maps.length === 1 && !amplitudes && mode === "probabilistic";
    if (isForOdfs && map.frameCount === 15 && mayBeHarmonics(map, clues) && clues.unsorted > MANY) {
      warn(
        `The 15 frames of ${map.name || "the map"} look like harmonics of order 4, and are tracked as such, in MRtrix3's basis. ` +
          `To name the basis, ${howToGiveOdfs()}. If they are 5 peaks, give ${optionSetting("mode", "angle")}.`,
        options,
      );
      return new OdfVolume(map, { basis: "mrtrix" });
    }
    // A mode for peaks says that they are peaks, but not whose.
    if (mode === "probabilistic" || !mayBeHarmonics(map, clues))
      warnOfOtherContent(map, clues, options);
  }
  return new Peaks(
    maps.map((map) => (map.frameCount === 1 ? vectorsOfAngles(map, options) : map)),
    { amplitudes },
  );
}

export function chooseMode(
  source: Peaks | OdfVolume,
  { voxelSize }: Volume,
  options: TrackSettings,
): TrackingMode {
  const isOdf = source instanceof OdfVolume;
  const side = Math.min(...voxelSize);
  const coarseMode = options.lcm ? "lcm" : "angle";
  const usual = isOdf ? "probabilistic" : side <= MICROSCOPIC ? "microscopy" : coarseMode;
  const mode = options.mode ?? usual;
  if (isOdf !== (mode === "probabilistic")) {
    const needs = isOdf
      ? advice({
          cell: "peaks: pass a fit's peaks, or findPeaks(odf)",
          command: "peaks: give a file of peaks, or leave out --mode",
        })
      : advice({
          cell: "ODFs: pass a fit's odf, or read harmonics with readOdf",
          command: "ODFs: give a file of ODFs, with --basis if another program wrote it",
        });
    throw new InputError("invalid-option", `The mode ${mode} tracks on ${needs}.`);
  }
  if (mode === "microscopy" && !options.mode)
    warn(
      `Voxels of ${formatNumber(side, 3)} mm are tracked in the mode microscopy, in which streamlines jump ahead, across gaps too. ` +
        `Give ${optionSetting("mode", coarseMode)} to step as in coarser images, or ${optionSetting("mode", mode)} to confirm.`,
      options,
    );
  return mode;
}

/** Warns of what was given, but makes no difference to this mode and this input. */
export function warnOfIdleInMode(
  mode: TrackingMode,
  field: Peaks | OdfVolume,
  hasAngles: boolean,
  settings: TrackSettings,
): void {
  for (const other of TRACKING_MODES.filter((each) => each !== mode))
    warnOfIdle(settings, OWN_OPTIONS[other], `in the mode ${mode}, but only in the mode ${other}`);
  if (mode === "lcm")
    warnOfIdle(settings, ["maxAngle"], "in the mode lcm, which has no limit on turns");
  if (mode === "microscopy" && field instanceof Peaks && field.length > 1)
    warn(`The mode microscopy follows only the first of the ${field.length} peaks.`, settings);
  if (!hasAngles) warnOfIdle(settings, ["angleUnit"], ", since no map of one frame is tracked");
  if (!settings.anisotropy)
    warnOfIdle(settings, ["minAnisotropy"], `without ${optionName("anisotropy")}`);
  if (!settings.count) warnOfIdle(settings, ["maxSeeds"], `without ${optionName("count")}`);
}
