// The waveform of two pulses of duration δ and separation Δ, which are flat or oscillate (Gross and Kosfeld 1969).
import { InputError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import * as option from "../core/options/option.js";
import { optionName } from "../core/wording.js";
import { recognize, type Played, type Samples } from "./waveforms.js";

/** For each shape, the integral of a gradient of amplitude 1 over a phase in radians. */
const INTEGRALS = {
  cosine: Math.sin,
  sine: (phase: number): number => 1 - Math.cos(phase),
  square: (phase: number): number => Math.asin(Math.sin(phase)),
};

type OscillationShape = keyof typeof INTEGRALS;

export const OSCILLATION_OPTIONS = {
  oscillationFrequency: option.of<number | ArrayLike<number>>("number")({
    help:
      "For oscillating gradients, their frequency, or 0 for flat pulses: one value, or one for each measurement. " +
      "The two pulses of `pulseDuration` and `pulseSeparation` become waveforms, which take the place of those timings.",
    unit: "Hz",
    flag: false,
  }),
  oscillationShape: option.choice(["cosine", "sine", "square"], {
    help: 'How each pulse oscillates. "square" is the sign of the cosine, which a trapezoid nears as its ramps shorten.',
    defaultText: '"cosine"',
    flag: { placeholder: "shape" },
  }),
};

/** Steps blur a waveform. With this many in a flat pulse or in a period, they change the signal by under 1e-4. */
const STEPS_IN_PERIOD = 200;
/** Fewer steps serve for pulses that are far shorter than their separation, and so narrow anyway. */
const MOST_STEPS = 8000;
/** A pulse holds at least half a period, give or take rounding. */
const LEAST_PERIODS = 0.45;
/** Each period then still has a few steps. No sequence has so many. */
const MOST_PERIODS = 200;

export interface PulsePair {
  duration: number;
  separation: number;
  /** In Hz. It is 0 for flat pulses. */
  frequency: number;
  shape?: OscillationShape;
}

function checkPeriods({ duration, frequency }: PulsePair): void {
  const periods = duration * frequency;
  if (frequency === 0 || (periods >= LEAST_PERIODS && periods <= MOST_PERIODS)) return;
  throw new InputError(
    "implausible-unit",
    `${optionName("oscillationFrequency")} is ${frequency} Hz, which gives ${formatNumber(periods)} periods in a pulse of ` +
      `${formatNumber(duration)} s. It must be in Hz, and ${optionName("pulseDuration")} the time of the whole pulse, with all its periods.`,
  );
}

/** The pulses along x, at any strength. Each step holds the gradient's mean over it. */
function sampled({ duration, separation, frequency, shape = "cosine" }: PulsePair): Samples {
  const span = duration + separation;
  const period = Math.min(duration, 1 / frequency);
  const count = Math.min(MOST_STEPS, Math.ceil((STEPS_IN_PERIOD * span) / period));
  const timeStep = span / count;
  const speed = 2 * Math.PI * frequency;
  const areaUntil = (time: number): number => {
    const inside = Math.max(0, Math.min(duration, time));
    return frequency === 0 ? inside : INTEGRALS[shape](speed * inside) / speed;
  };
  const pairUntil = (time: number): number => areaUntil(time) - areaUntil(time - separation);
  const gradient = new Float64Array(3 * count);
  for (let step = 0; step < count; step++)
    gradient[3 * step] = (pairUntil((step + 1) * timeStep) - pairUntil(step * timeStep)) / timeStep;
  return { timeStep, gradient };
}

/** Returns a function that gives the waveform of a pair of pulses, and the same one for the same pair. */
export function pulseWaveforms(): (pair: PulsePair) => Played {
  const known = new Map<string, Played>();
  return (pair) => {
    const key = JSON.stringify(pair);
    checkPeriods(pair);
    const played = known.get(key) ?? recognize(sampled(pair), [])!;
    known.set(key, played);
    return played;
  };
}
