// How each measurement is encoded, beyond its b-value and direction: its b-tensor's shape, and its waveform.
import { InputError } from "../core/errors.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { warnOfIdle } from "../core/options/settle.js";
import type { TaskOptions } from "../core/task.js";
import { optionName } from "../core/wording.js";
import { dot, norm, normalize, perpendicular, vec3, vectorAt, type Vec3 } from "../math/vector.js";
import { isSpherical, shapeName, SHAPES } from "./b-tensors.js";
import {
  checkWaveforms,
  turnedTo,
  WAVEFORM_OPTIONS,
  waveformFor,
  type GradientSamples,
} from "./given-waveforms.js";
import { OSCILLATION_OPTIONS, pulseWaveforms } from "./pulse-waveforms.js";
import { oneForEach } from "./scheme-checks.js";
import { missingTimings, type TimingArrays } from "./timings.js";
import type { Played, Waveform } from "./waveforms.js";

/** What a measurement's b-value, direction and bΔ leave unsaid. */
export interface Encoding {
  /** The asymmetry η of its b-tensor. */
  readonly asymmetry: number;
  /** The x of its frame: a unit vector at right angles to its direction, in world axes. */
  readonly tangent: Vec3;
  readonly waveform?: Waveform;
}

/** An entry for each measurement, which is undefined where its b-value, direction and bΔ say all. */
export type Encodings = readonly (Encoding | undefined)[];

export const ENCODING_OPTIONS = {
  bDelta: option.of<number | ArrayLike<number>>("number")({
    help:
      "The shape of the b-tensor, which is 1 if linear, −0.5 if planar and 0 if spherical: one value, or one for each measurement. " +
      "The direction of a planar b-tensor is its plane's normal.",
    defaultText: "1",
    flag: false,
  }),
  columns: option.of<Readonly<Record<string, number | ArrayLike<number>>>>()({
    help: "Whatever else was set for each measurement, by name, such as `{ inversionTime: [0.2, 0.8] }`. Columns split shells, and reach compartments.",
    flag: false,
  }),
  waveforms: option.of<readonly GradientSamples[]>()({
    help:
      "Gradient waveforms in any unit, each as rows [x, y, z]: one for all measurements, one for each, or one of each shape in `bDelta`. " +
      "They are scaled to the b-values and turned to the directions.",
    flag: false,
  }),
  ...WAVEFORM_OPTIONS,
  ...OSCILLATION_OPTIONS,
};

/** The shapes, waveforms and named columns of a scheme's measurements. */
export interface EncodingOptions
  extends OptionsOf<typeof ENCODING_OPTIONS>, Pick<TaskOptions, "onWarning"> {}

interface Measurements {
  readonly bValues: Float64Array;
  readonly b0Mask: Uint8Array;
  readonly directions: Float64Array;
  readonly bDelta: Float64Array;
}

type Given = EncodingOptions & TimingArrays & { encodings?: Encodings };

/** Turns each measurement's waveform to its direction. A b0 gets none, since its b-value comes from the imaging gradients. */
function handOut(
  { b0Mask, directions, bDelta }: Measurements,
  waveformAt: (index: number) => Played,
): Encodings {
  return Array.from(b0Mask, (isB0, i) => {
    if (isB0) return undefined;
    const played = waveformAt(i);
    const { waveform } = played;
    const { direction, tangent } = turnedTo(played, vectorAt(directions, i));
    directions.set(direction, 3 * i);
    bDelta[i] = waveform.bDelta;
    return { asymmetry: waveform.asymmetry, tangent, waveform };
  });
}

function givenWaveforms(measurements: Measurements, options: Given): Encodings {
  const { bDelta } = measurements;
  const offered = checkWaveforms(options.waveforms!, options);
  return handOut(measurements, (i) =>
    waveformFor(i, bDelta.length, offered, options.bDelta === undefined ? undefined : bDelta[i]),
  );
}

function oscillations(measurements: Measurements, options: Given): Encodings {
  const { pulseDuration, pulseSeparation, oscillationShape: shape } = options;
  const name = optionName("oscillationFrequency");
  if (options.waveforms || nonLinearIn(measurements).length > 0)
    throw new InputError(
      "invalid-option",
      `${name} makes linear waveforms, so it goes with no other shapes or waveforms.`,
    );
  if (!pulseDuration || !pulseSeparation)
    throw missingTimings(options, ["pulseDuration", "pulseSeparation"], name);
  const frequencies = oneForEach(
    "oscillationFrequency",
    options.oscillationFrequency!,
    pulseDuration.length,
  );
  const waveformOfPair = pulseWaveforms();
  return handOut(measurements, (i) =>
    waveformOfPair({
      duration: pulseDuration[i],
      separation: pulseSeparation[i],
      frequency: frequencies[i],
      shape,
    }),
  );
}

function encodingsFor(measurements: Measurements, options: Given): Encodings | undefined {
  const { waveforms, timeStep, refocusingTime, oscillationFrequency, oscillationShape, encodings } =
    options;
  if (!waveforms && (timeStep ?? refocusingTime) !== undefined)
    warnOfIdle(options, ["timeStep", "refocusingTime"], "without waveforms");
  if (oscillationFrequency !== undefined) return oscillations(measurements, options);
  if (oscillationShape)
    warnOfIdle(options, ["oscillationShape"], `without ${optionName("oscillationFrequency")}`);
  if (waveforms) return givenWaveforms(measurements, options);
  return encodings && takeOver(measurements, encodings);
}

/** Checks the encodings of another scheme against these measurements, whose directions may have been rounded since. */
function takeOver({ directions, bDelta }: Measurements, encodings: Encodings): Encodings {
  return Array.from(bDelta, (shape, i) => {
    const encoding = encodings[i];
    if (!encoding) return undefined;
    const direction = vectorAt(directions, i);
    const along = dot(encoding.tangent, direction);
    const isStillValid =
      encodings.length === bDelta.length &&
      Math.abs(along) < 0.01 &&
      Math.abs(shape - (encoding.waveform?.bDelta ?? shape)) < 1e-3;
    if (!isStillValid) {
      throw new InputError(
        "invalid-waveform",
        `Volume ${i} (counting from 0) has a waveform or a full b-tensor, which its new direction or bDelta contradicts. ` +
          `Make the scheme again from the waveforms or b-tensors.`,
      );
    }
    if (encoding.waveform) bDelta[i] = encoding.waveform.bDelta;
    if (Math.abs(along) < 1e-12) return encoding;
    const tangent = normalize(vec3((k) => encoding.tangent[k] - along * direction[k]));
    return { ...encoding, tangent };
  });
}

/** The encodings of a new scheme, or undefined if it needs none. Its directions and bΔ are made to agree with them. */
export function settleEncodings(measurements: Measurements, options: Given): Encodings | undefined {
  const encodings = encodingsFor(measurements, options);
  const { directions, bDelta } = measurements;
  bDelta.forEach((shape, i) => {
    if (isSpherical(shape) && !encodings?.[i] && norm(vectorAt(directions, i)) === 0)
      bDelta[i] = SHAPES.spherical;
  });
  return encodings?.some(Boolean) ? encodings : undefined;
}

/** The encoding of a measurement whose b-tensor is symmetric about its direction, so that any tangent serves. */
export function symmetricEncoding(direction: Vec3): Encoding {
  return { asymmetry: 0, tangent: perpendicular(direction) };
}

/** The different waveforms of a scheme, in the order of their first use. */
export function waveformsOf({ encodings = [] }: { encodings?: Encodings }): Waveform[] {
  return [...new Set(encodings.flatMap((encoding) => encoding?.waveform ?? []))];
}

/** The weighted measurements whose b-tensor is not linear. */
export function nonLinearIn({ bDelta, b0Mask }: Pick<Measurements, "bDelta" | "b0Mask">): number[] {
  return [...bDelta.keys()].filter((i) => !b0Mask[i] && shapeName(bDelta[i]) !== "linear");
}
