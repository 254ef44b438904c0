// Data are divided by their mean b0, and whatever normalises the data must normalise the model too. Most models are 1
// at the b0s, and need nothing. This file finds those that are not, by trying the compartments that users wrote.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { SetUp } from "../../core/set-up.js";
import { halton } from "../../math/halton.js";
import { pulseAt, type Pulse } from "../compartments/measurement.js";
import { CompartmentSignal } from "../engine/compartment-signal.js";
import type { Reference } from "../engine/normalizer.js";
import { planEvaluation, type SeriesPlan } from "../engine/series-plan.js";
import type { Plan, Term } from "../model/plan.js";
import { planObservations, samplingOf, type Observations } from "./observations.js";

/** b-values up to this, in s/mm², attenuate too little to matter. */
const TRUE_B0 = 1;
/** A compartment's signal is tried at this many points within its bounds. */
const TRIALS = 8;
/** Signals that differ by less than this share count as equal, since the engine works in float32. */
const SAME = 1e-6;

export function hasWeightedB0s({ bValues, b0Mask }: AcquisitionScheme): boolean {
  return bValues.some((b, i) => b0Mask[i] && b > TRUE_B0);
}

/** The signal at several points of the bounds. Undefined if the user's function cannot take this pulse. */
function trialSignals({ leaf, inputs }: Term, plan: Plan, pulse: Pulse): number[] | undefined {
  const compartment = new CompartmentSignal(leaf);
  try {
    return Array.from({ length: TRIALS }, (_, trial) => {
      const values = Float64Array.from(inputs, (node, k) => {
        const { low, high } = plan.steps[node];
        return low + (high - low) * halton(trial, k);
      });
      return compartment.at(compartment.probe(pulse), values, 1);
    });
  } catch {
    // The scheme need not have this pulse. If it does, the fit meets the same error and reports it.
    return undefined;
  }
}

function differ(a: number, b: number): boolean {
  return Math.abs(a - b) > SAME * Math.abs(b);
}

/** The settings of a fit that say how it is normalised. Each is absent for a usual model. */
export interface Normalization {
  /** The model is not 1 without diffusion weighting, so it is divided by its own b0s. */
  normalizesModel?: true;
  /** It also accounts for the echo time, so one S0 serves all of them. */
  sharesS0?: true;
}

/** Pulses at b = 0 with each of a timing's values in the scheme, and with one more in case it has only one. */
function trialsOf(name: "echoTime" | "pulseSeparation", scheme: AcquisitionScheme): Pulse[] {
  const pulse = { ...pulseAt(scheme, 0), b: 0 };
  const times = [...new Set(scheme[name])];
  return [...times, ...times.slice(0, 1).map((time) => 1.25 * time)].map((time) => ({
    ...pulse,
    [name]: time,
  }));
}

/**
 * Tells from the model's signal at b = 0 whether that depends on a timing, or is some constant other than 1.
 * If only parameters change it, it is an amplitude of the user's, which the b0s are there to fix.
 */
export function normalizationOf(plan: Plan, scheme: AcquisitionScheme): Normalization {
  const terms = plan.terms.filter(({ leaf }) => leaf.physics.kind === "custom");
  const dependsOn = (name: "echoTime" | "pulseSeparation"): boolean =>
    terms.some((term) => {
      const [first, ...others] = trialsOf(name, scheme)
        .map((pulse) => trialSignals(term, plan, pulse))
        .filter((signals) => signals !== undefined);
      return others.some((signals) => signals.some((signal, i) => differ(signal, first[i])));
    });
  if (dependsOn("echoTime")) return { normalizesModel: true, sharesS0: true };
  const isScaled = terms.some((term) => {
    const signals = trialSignals(term, plan, { ...pulseAt(scheme, 0), b: 0 }) ?? [1];
    return differ(signals[0], 1) && !signals.some((signal) => differ(signal, signals[0]));
  });
  return isScaled || dependsOn("pulseSeparation") ? { normalizesModel: true } : {};
}

function referenceOf({ echoOf, b0s, shells, meanWeights }: Observations): Reference {
  const measurementOf = (frame: number): number =>
    meanWeights ? shells.findIndex((frames) => frames.includes(frame)) : frame;
  return {
    setOf: meanWeights ? Int32Array.from(shells, ([frame]) => echoOf[frame]) : echoOf,
    sets: b0s.map((frames) => frames.map((frame) => [measurementOf(frame), 1 / frames.length])),
  };
}

/** A model and its data, normalised alike. */
export function* planComparison(
  plan: Plan,
  scheme: AcquisitionScheme,
  isAveraged: boolean,
  { fitS0, normalizesModel, sharesS0 }: Partial<Record<keyof Normalization | "fitS0", unknown>>,
): SetUp<{ model: SeriesPlan; observations: Observations }> {
  const observations = planObservations(scheme, isAveraged, Boolean(sharesS0));
  const model = yield* planEvaluation(plan, samplingOf(scheme, isAveraged));
  if (normalizesModel || (!fitS0 && hasWeightedB0s(scheme)))
    model.reference = referenceOf(observations);
  return { model, observations };
}
