// Trace-weighted and IVIM scans have b-values but no directions. They are read as any other scan,
// and only the methods that need directions ask for them.
import { InputError } from "../core/errors.js";
import { formatNumber, formatSome } from "../core/format.js";
import { warn, type TaskOptions } from "../core/task.js";
import { advice, optionName, optionSetting } from "../core/wording.js";
import { valueOf } from "../space/option-names.js";
import { MISSING_DIRECTION_OPTIONS, type MissingDirections } from "./scheme-options.js";

export type { MissingDirections };

/** The parts of a scheme that tell which measurements lack a direction. */
interface Weighting {
  readonly bValues: Float64Array;
  readonly b0Mask: Uint8Array;
  readonly undirected: readonly number[];
}

/** A scheme, as far as a reader changes it. */
interface Selectable<Scheme> extends Weighting {
  select(indices: ArrayLike<number>): Scheme;
  withUndirectedAsB0(): Scheme;
}

/** The b-values of the weighted measurements that have a direction. */
function directedBValues({ bValues, b0Mask, undirected }: Weighting): Float64Array {
  const lacking = new Set(undirected);
  return bValues.filter((_, i) => !b0Mask[i] && !lacking.has(i));
}

function describeUndirected({ bValues, undirected }: Weighting): string {
  const [noun, verb] = undirected.length > 1 ? ["Volumes", "have"] : ["Volume", "has"];
  const distinct = new Set(undirected.map((i) => formatNumber(bValues[i])));
  return (
    `${noun} ${formatSome(undirected)} (counting from 0) ${verb} ` +
    `b = ${formatSome([...distinct])} but no direction`
  );
}

function remedies(scheme: Weighting): string {
  const highest = scheme.undirected.reduce((most, i) => Math.max(most, scheme.bValues[i]), 0);
  // A threshold keeps the true b-values, but is of use only below every shell.
  const asB0 = directedBValues(scheme).every((b) => b > Math.ceil(highest))
    ? optionSetting("b0Threshold", Math.ceil(highest))
    : optionSetting("missingDirections", "b0");
  const drop = optionSetting("missingDirections", "drop");
  return advice({
    cell: `To leave out a trace image that the scanner added, pass ${drop} to readDwi; for a b0, pass ${asB0}.`,
    command: `To leave out a trace image that the scanner added, pass ${drop}; for a b0, pass ${asB0}.`,
  });
}

/** Refuses a scheme in which some weighted measurement has no direction. */
export function checkDirections(scheme: Weighting, neededBy: string): void {
  if (scheme.undirected.length === 0) return;
  if (directedBValues(scheme).length > 0) {
    throw new InputError(
      "missing-direction",
      `${describeUndirected(scheme)}, which ${neededBy.replace(/^(The|This|An?)\b/, (word) => word.toLowerCase())} needs. ${remedies(scheme)}`,
    );
  }
  const usable = advice({
    cell: "fitAdc and models without an axis, such as IVIM,",
    command: "axonlab adc and axonlab fit ivim",
  });
  throw new InputError(
    "missing-direction",
    `${neededBy} needs gradient directions, but this scan has none. If it was acquired with ` +
      `directions, name their file with ${optionName("bvec")}. If it is trace-weighted, ${usable} can fit it.`,
  );
}

/** Methods that need no directions call this. Among volumes that have one, a volume without may be a mislabelled b0. */
export function warnOfUndirected(scheme: Weighting, options: TaskOptions): void {
  if (scheme.undirected.length === 0 || directedBValues(scheme).length === 0) return;
  warn(
    `${describeUndirected(scheme)}, and will count as trace-weighted. ${remedies(scheme)}`,
    options,
  );
}

/** The scheme as a reader's options leave it, and the frames that are left, unless all are. */
export function chooseMeasurements<Scheme extends Selectable<Scheme>>(
  whole: Scheme,
  options: { frames?: readonly number[]; missingDirections?: MissingDirections },
): { scheme: Scheme; frames: readonly number[] | undefined } {
  const choice = valueOf(MISSING_DIRECTION_OPTIONS, "missingDirections", options);
  const scheme = choice === "b0" ? whole.withUndirectedAsB0() : whole;
  let { frames } = options;
  if (choice === "drop" && scheme.undirected.length > 0)
    frames = (frames ?? [...scheme.bValues.keys()]).filter((i) => !scheme.undirected.includes(i));
  return { scheme: frames ? scheme.select(frames) : scheme, frames };
}
