// Waveforms as users give them: checked, refocused, and handed out to the measurements.
import { InputError } from "../core/errors.js";
import { formatCount, formatNumber } from "../core/format.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { optionName, optionSetting } from "../core/wording.js";
import { cross, dot, norm, perpendicular, vec3, vectorAt, type Vec3 } from "../math/vector.js";
import { isSpherical, shapeName } from "./b-tensors.js";
import { oneForEach, PLAUSIBLE_B } from "./scheme-checks.js";
import { PLAUSIBLE_SECONDS } from "./timings.js";
import { dephasingOf, recognize, type Played, type Samples, type Waveform } from "./waveforms.js";

/** A gradient's course in time: a row [x, y, z] for each time step. */
export type GradientSamples = readonly ArrayLike<number>[];

/** Sampling leaves less than this share of the largest dephasing at the end. A wrong sign leaves most of it. */
const MOST_RESIDUE = 0.01;

/** A waveform stands for a shape whose bΔ is within this of its own. */
const NEAR_SHAPE = 0.1;

export const WAVEFORM_OPTIONS = {
  timeStep: option.of<number | ArrayLike<number>>("number")({
    help: "The time for which each sample of a waveform holds: one value, or one for each waveform.",
    unit: "s",
    flag: { placeholder: "s", help: "The time for which each sample of a waveform holds." },
  }),
  refocusingTime: option.of<number | ArrayLike<number>>("number")({
    help:
      "For waveforms as the scanner plays them, the time from their start to the refocusing pulse: one value, or one for each waveform. " +
      "The later samples change sign. Without it, the waveforms must have that sign already.",
    unit: "s",
    flag: {
      placeholder: "s",
      help: "For waveforms as the scanner plays them, the time from their start to the refocusing pulse. The later samples change sign.",
    },
  }),
};

type WaveformTimes = OptionsOf<typeof WAVEFORM_OPTIONS>;

function flattened(rows: GradientSamples, name: string): Float64Array {
  const isRow = (row: ArrayLike<number>): boolean =>
    row?.length === 3 && Array.from(row).every(Number.isFinite);
  const bad = rows?.length > 1 ? Array.from(rows).findIndex((row) => !isRow(row)) : 0;
  if (bad < 0) return Float64Array.from(Array.from(rows).flatMap((row) => Array.from(row)));
  throw new InputError(
    "invalid-waveform",
    `${name} is not a list of rows [x, y, z] of finite numbers, one for each time step${bad > 0 ? `: see its row ${bad}` : ""}. ` +
      `A single waveform must be in a list too, as in [waveform].`,
  );
}

function checkDuration({ gradient, timeStep }: Samples, name: string): void {
  if (!(timeStep > 0))
    throw new InputError(
      "invalid-timing",
      `${optionName("timeStep")} is ${timeStep}, but must be above 0.`,
    );
  const duration = (timeStep * gradient.length) / 3;
  if (duration <= PLAUSIBLE_SECONDS.echoTime) return;
  throw new InputError(
    "implausible-unit",
    `${name} lasts ${formatNumber(duration)} s, which is not plausible. ${optionName("timeStep")} is the time of one sample, ` +
      `in seconds: if ${timeStep} is in ms, divide it by 1000.`,
  );
}

/** The samples with their sign changed from `time` on. A step that spans that time gets its mean. */
function refocused({ gradient, timeStep }: Samples, time: number): Samples {
  const signAt = (step: number): number =>
    Math.max(-1, Math.min(1, 2 * (time / timeStep - step) - 1));
  return { timeStep, gradient: gradient.map((value, k) => value * signAt(Math.floor(k / 3))) };
}

/** The dephasing that is left at the end, as a share of the largest. */
function residueOf(samples: Samples): number {
  const q = dephasingOf(samples);
  const sizes = Array.from({ length: q.length / 3 }, (_, step) => norm(vectorAt(q, step)));
  return sizes[sizes.length - 1] / sizes.reduce((most, size) => Math.max(most, size)) || 0;
}

/** Takes away what sampling has left of the gradient's integral, in proportion to each step's strength, so that pauses stay. */
function balanced({ gradient, timeStep }: Samples): Samples {
  const steps = Array.from({ length: gradient.length / 3 }, (_, step) => vectorAt(gradient, step));
  const total = steps.reduce((sum, step) => sum + norm(step), 0) || 1;
  const excess = vec3((axis) => steps.reduce((sum, step) => sum + step[axis], 0));
  return {
    timeStep,
    gradient: gradient.map(
      (value, k) => value - (excess[k % 3] * norm(steps[Math.floor(k / 3)])) / total,
    ),
  };
}

/** The middle of the pause in which a refocusing pulse would make an echo, if there is one. */
function likelyRefocusingTime(samples: Samples): number | undefined {
  const q = dephasingOf(samples);
  const end = vectorAt(q, q.length / 3 - 1);
  // A pulse at time t leaves 2·q(t) − q(end).
  const steps = [...Array(q.length / 3).keys()].filter(
    (step) => norm(vec3((k) => 2 * q[3 * step + k] - end[k])) <= (MOST_RESIDUE * norm(end)) / 2,
  );
  return steps.length > 0 ? steps[steps.length >> 1] * samples.timeStep : undefined;
}

function notRefocused(played: Samples, residue: number, name: string, time?: number): InputError {
  const likely = likelyRefocusingTime(played);
  let cause = `Check that it is whole, and that the samples after the refocusing pulse have changed sign, or give ${optionName("refocusingTime")}.`;
  if (time !== undefined && residueOf(played) <= MOST_RESIDUE)
    cause = `It has the refocusing pulse's sign already: leave out ${optionName("refocusingTime")}.`;
  else if (likely !== undefined) {
    cause =
      `It looks like the gradient as the scanner plays it, without the refocusing pulse's change of sign: ` +
      `pass ${optionSetting("refocusingTime", Number(likely.toPrecision(4)))} to apply it.`;
  }
  return new InputError(
    "unrefocused-waveform",
    `${name} does not refocus: ${formatNumber(100 * residue, 2)}% of its largest dephasing is left at its end. ${cause}`,
  );
}

/** Checks each waveform, and finds how it is played as it stands. One that is all zeros gives undefined. */
export function checkWaveforms(
  given: readonly GradientSamples[],
  { timeStep, refocusingTime }: WaveformTimes,
): (Played | undefined)[] {
  if (!Array.isArray(given) || given.length === 0)
    throw new InputError("invalid-waveform", "waveforms must be a list of at least one waveform.");
  if (timeStep === undefined) {
    throw new InputError(
      "missing-timing",
      `Waveforms need ${optionName("timeStep")}, the time in seconds from one sample to the next.`,
    );
  }
  const steps = oneForEach("timeStep", timeStep, given.length, "waveform");
  const times =
    refocusingTime === undefined
      ? undefined
      : oneForEach("refocusingTime", refocusingTime, given.length, "waveform");
  const known: Waveform[] = [];
  return given.map((rows: GradientSamples, i) => {
    const name = given.length > 1 ? `Waveform ${i} (counting from 0)` : "The waveform";
    const played = { gradient: flattened(rows, name), timeStep: steps[i] };
    checkDuration(played, name);
    const effective = times ? refocused(played, times[i]) : played;
    const residue = residueOf(effective);
    if (!(residue <= MOST_RESIDUE)) throw notRefocused(played, residue, name, times?.[i]);
    return recognize(balanced(effective), known);
  });
}

/** Refuses gradients whose b-values show that they are not in T/m. */
export function checkStrengths(bValues: readonly number[]): void {
  const b = bValues.reduce((most, each) => Math.max(most, each));
  if (b === 0 || (b >= PLAUSIBLE_B.min && b <= PLAUSIBLE_B.max)) return;
  throw new InputError(
    "implausible-unit",
    `The waveforms give b-values up to ${formatNumber(b)} s/mm², which is not plausible. They must be in T/m, and timeStep in seconds. ` +
      `To scale them to known b-values, use new AcquisitionScheme(bValues, directions, { waveforms, timeStep }).`,
  );
}

/** Turns `vector` by the shortest rotation that takes one unit vector to another, by Rodrigues' formula. */
export function turned(vector: Vec3, from: Vec3, to: Vec3): Vec3 {
  const cosine = dot(from, to);
  if (cosine < -1 + 1e-9) {
    const axis = perpendicular(from);
    return vec3((k) => 2 * dot(axis, vector) * axis[k] - vector[k]);
  }
  const axis = cross(from, to);
  const across = cross(axis, vector);
  return vec3((k) => cosine * vector[k] + across[k] + (axis[k] * dot(axis, vector)) / (1 + cosine));
}

/** A waveform with its b-tensor's axis turned to `target`. A spherical one has no such axis, so its x axis stands for it. */
export function turnedTo(played: Played, target: Vec3): Pick<Played, "direction" | "tangent"> {
  const { waveform, direction, tangent } = played;
  // A trace image, or a mean over directions, has a waveform but no direction.
  if (norm(target) === 0)
    return isSpherical(waveform.bDelta) ? played : { direction: target, tangent };
  if (!isSpherical(waveform.bDelta))
    return { direction: target, tangent: turned(tangent, direction, target) };
  return {
    direction: turned(direction, [1, 0, 0], target),
    tangent: turned(tangent, [1, 0, 0], target),
  };
}

/** The waveform of a volume: the only one, its own, or else the one that has its shape. */
export function waveformFor(
  index: number,
  count: number,
  waveforms: readonly (Played | undefined)[],
  bDelta: number | undefined,
): Played {
  const offered = waveforms.length === count ? [waveforms[index]] : waveforms;
  const volume = `Volume ${index} (counting from 0)`;
  if (offered.length > 1 && bDelta === undefined) {
    throw new InputError(
      "gradient-count-mismatch",
      `There are ${count} measurements, but ${waveforms.length} waveforms. Give one, or one each, ` +
        `or one of each shape with ${optionName("bDelta")} to say which volume has which.`,
    );
  }
  const usable = offered.filter((played) => played !== undefined);
  if (usable.length === 0)
    throw new InputError(
      "invalid-waveform",
      `${volume} is weighted, but its waveform is all zeros.`,
    );
  if (bDelta === undefined) return usable[0];
  const fitting = usable.filter(({ waveform }) => Math.abs(waveform.bDelta - bDelta) <= NEAR_SHAPE);
  if (fitting.length === 1) return fitting[0];
  const shapes = usable.map(({ waveform }) => shapeName(waveform.bDelta)).join(", ");
  throw new InputError(
    "invalid-waveform",
    `${volume} is ${shapeName(bDelta)} by its bDelta, but it has ${formatCount(fitting.length, "waveform")} of that shape ` +
      `to choose from (${shapes}). Give one waveform of each shape, or one for each volume.`,
  );
}
