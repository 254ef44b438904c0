// A scan may come with several gradient tables. They are all read, and a disagreement is reported.
import { checkMeasurementCount } from "../../acquisition/dwi.js";
import type { AcquisitionScheme, SchemeOptions } from "../../acquisition/scheme.js";
import { TIMING_NAMES, type Timings } from "../../acquisition/timings.js";
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { vouchedFor } from "../../core/options/settle.js";
import { warn } from "../../core/task.js";
import { advice, optionSetting } from "../../core/wording.js";
import { degreesBetween, norm } from "../../math/vector.js";
import { fslToWorld, rotationOf, transpose3, type Affine } from "../../space/affine.js";
import { frameCountOf } from "../../space/volume.js";
import type { GradientFiles, GradientSource } from "./gradient-sources.js";
import type { Opened } from "./volume-header.js";

export interface Gradients {
  files: GradientFiles;
  isInSidecar?: boolean;
  scheme: AcquisitionScheme;
  /** What reading it had to say, held back until it is chosen. */
  warnings: string[];
}

/** Directions within this many degrees are the same. Two decimals in a table turn a direction by half of one. */
const SAME_DIRECTION = 1;
/** MRtrix3 scales b by the squared length of a rounded direction. */
const SAME_B_SHARE = 0.02;
/** b-values within this many s/mm² are the same. Some converters round b to tens. */
const SAME_B = 10;

function nameOf({ files, isInSidecar }: Gradients, imagePath: string): string {
  const { bval, bvec, grad, scheme } = files;
  if (bval !== undefined) return bvec === undefined ? bval : `${bvec} with ${bval}`;
  return grad ?? scheme ?? `the table ${isInSidecar ? "in the sidecar of" : "inside"} ${imagePath}`;
}

function howToChoose(files: GradientFiles): string {
  const settings = Object.entries(files).flatMap(([name, path]) =>
    path === undefined ? [] : optionSetting(name, path as string),
  );
  return advice({ cell: `{ ${settings.join(", ")} }`, command: settings.join(" ") });
}

/** The largest angle between the two schemes' axes, in degrees. Measurements without one are passed over. */
function largestAngle(a: AcquisitionScheme, b: AcquisitionScheme): number {
  let largest = 0;
  for (let i = 0; i < a.length; i++) {
    const [first, second] = [a.direction(i), b.direction(i)];
    if (a.b0Mask[i] || norm(first) === 0 || norm(second) === 0) continue;
    largest = Math.max(largest, degreesBetween(first, second));
  }
  return largest;
}

/** Says how two schemes differ, or gives undefined if they agree. */
function differenceOf(a: AcquisitionScheme, b: AcquisitionScheme): string | undefined {
  const index = a.bValues.findIndex((value, i) => {
    const areB0s = a.b0Mask[i] && b.b0Mask[i];
    return !areB0s && Math.abs(value - b.bValues[i]) > Math.max(SAME_B, SAME_B_SHARE * value);
  });
  if (index >= 0)
    return `volume ${index} has b = ${formatNumber(a.bValues[index])} in the first and ${formatNumber(b.bValues[index])} in the second`;
  const angle = largestAngle(a, b);
  return angle > SAME_DIRECTION
    ? `their directions are up to ${formatNumber(angle, 2)}° apart`
    : undefined;
}

/** Whether a .bvec would match a table in world axes, had it been written in plain voxel axes, as QSIPrep's is. */
function isInVoxelAxes(fsl: AcquisitionScheme, world: AcquisitionScheme, affine: Affine): boolean {
  const asWritten = fsl.rotated(transpose3(fslToWorld(affine)));
  return (
    differenceOf(fsl, world) !== undefined &&
    !differenceOf(asWritten.rotated(rotationOf(affine)), world)
  );
}

async function readSource(
  source: GradientSource,
  opened: Opened,
  options: SchemeOptions,
): Promise<Gradients> {
  const warnings: string[] = [];
  const scheme = await source.read({ ...options, onWarning: (text) => warnings.push(text) });
  const { bval, grad, scheme: camino } = source.files;
  const name = bval ?? grad ?? camino ?? `The gradient table in ${opened.path}`;
  checkMeasurementCount(name, scheme.length, opened.path, frameCountOf(opened.header));
  return { files: source.files, isInSidecar: source.isInSidecar, scheme, warnings };
}

/** Whether a table can be read, and has an entry for each volume of the image. */
export async function fitsImage(
  source: GradientSource,
  opened: Opened,
  { units }: Pick<SchemeOptions, "units">,
): Promise<boolean> {
  try {
    await readSource(source, opened, vouchedFor({ units, nonUnitDirections: "normalize" }));
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** A Camino file may add δ, Δ and TE to a table that it agrees with, unless they would split its shells. */
function withTimingsOf(chosen: Gradients, other: Gradients, path: string): Gradients {
  const lacking = TIMING_NAMES.filter((name) => other.scheme[name] && !chosen.scheme[name]);
  if (other.files.scheme === undefined || lacking.length === 0) return chosen;
  const timings: Timings = Object.fromEntries(lacking.map((name) => [name, other.scheme[name]]));
  const warnings = [...chosen.warnings];
  const timed = chosen.scheme.withTimings({ ...timings, onWarning: (text) => warnings.push(text) });
  if (timed.shells.length === chosen.scheme.shells.length)
    return { ...chosen, scheme: timed, warnings };
  const note = `${other.files.scheme} has timings, but ${nameOf(chosen, path)} is used, which has none. For the timings, pass ${howToChoose(other.files)}.`;
  return { ...chosen, warnings: [...chosen.warnings, note] };
}

/**
 * Reads the sources, and takes the first unless another shows it to be misread. Undefined if all are
 * tentative and none fits, unless gradients are `required`.
 */
export async function chooseGradients(
  sources: GradientSource[],
  opened: Opened,
  options: SchemeOptions,
  { required }: { required: boolean },
): Promise<Gradients | undefined> {
  const { path, header } = opened;
  const usable: Gradients[] = [];
  const failures: { source: GradientSource; error: InputError }[] = [];
  for (const source of sources) {
    try {
      usable.push(await readSource(source, opened, options));
    } catch (error) {
      if (!(error instanceof InputError) || (source === sources[0] && !source.isTentative))
        throw error;
      failures.push({ source, error });
    }
  }
  if (usable.length === 0 && required && failures.length > 0) throw failures[0].error;
  for (const { source, error } of failures) {
    // A table of the folder that does not fit belongs to another image.
    if (
      source.isTentative &&
      (error.code === "gradient-count-mismatch" || frameCountOf(header) === 1)
    )
      continue;
    warn(
      `${error.message} It is passed over${usable[0] ? ` for ${nameOf(usable[0], path)}` : ""}.`,
      options,
    );
  }
  if (usable.length === 0) return undefined;

  const [first] = usable;
  const world = usable.find(({ files }) => files.grad !== undefined);
  const isMisread =
    world &&
    first.files.bvec !== undefined &&
    isInVoxelAxes(first.scheme, world.scheme, header.affine);
  const lacksDirections = (each: Gradients): boolean =>
    each.scheme.directions.every((part) => part === 0);
  const base = isMisread ? world : (usable.find((each) => !lacksDirections(each)) ?? first);
  let chosen = base;
  for (const other of usable.filter((each) => each !== base)) {
    const difference = differenceOf(base.scheme, other.scheme);
    if (!difference) {
      chosen = withTimingsOf(chosen, other, path);
      continue;
    }
    const cause =
      isMisread && other === first
        ? ", because the .bvec is in plain voxel axes and not in FSL's"
        : "";
    warn(
      `Two gradient tables disagree, ${nameOf(base, path)} and ${nameOf(other, path)}: ${difference}${cause}. ` +
        `The first is used. For the second, ${other.isInSidecar ? "remove the first" : `pass ${howToChoose(other.files)}`}.`,
      options,
    );
  }
  for (const text of chosen.warnings) warn(text, options);
  return chosen;
}
