// Data are divided by their mean b0, and whatever normalises the data must normalise the model too. Most models are 1
// at the b0s, and need nothing. This file finds those that are not: those that relax, and those whose
// users' compartments prove to depend on a timing or a column at b = 0.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { SetUp } from "../../core/set-up.js";
import { pulseAt, pulseOfShell, type Pulse } from "../compartments/measurement.js";
import { physicsWithin, type Physics } from "../compartments/profiles.js";
import type { Reference } from "../engine/normalizer.js";
import { planEvaluation } from "../engine/plan-evaluation.js";
import type { EvaluationPlan } from "../engine/evaluation-plan.js";
import type { Plan, Term } from "../model/plan.js";
import { B0Sets, type Normalization, type RecordedNormalization } from "./b0-sets.js";
import { planObservations, samplingOf, type Observations } from "./observations.js";
import { readsColumn, TermTrials } from "./trial-signals.js";

/** b-values up to this, in s/mm², attenuate too little to matter. */
const TRUE_B0 = 1;
/** Signals that differ by less than this share count as equal, since the engine works in float32. */
const SAME = 1e-6;
/** A setting is varied from at most this many shells of b0s, since a scan may have hundreds. */
const MOST_TRIAL_B0S = 8;

export function hasWeightedB0s({ bValues, b0Mask }: AcquisitionScheme): boolean {
  return bValues.some((b, i) => b0Mask[i] && b > TRUE_B0);
}

function differ(a: number, b: number): boolean {
  return Math.abs(a - b) > SAME * Math.abs(b);
}

function contains({ leaf }: Term, kind: Physics["kind"]): boolean {
  return physicsWithin(leaf.physics).some((physics) => physics.kind === kind);
}

/** A setting's values in the scheme, and one more in case it has only one. */
function trialValues(values: Float64Array | undefined): number[] {
  const distinct = [...new Set(values)];
  return [...distinct, ...distinct.slice(0, 1).map((value) => 1.25 * value || 1)];
}

/** Whether any term's signal is not the same in all of these pulses. */
function variesAmong(terms: TermTrials[], pulses: Pulse[]): boolean {
  return terms.some((term) => {
    const [first, ...others] = pulses
      .map((pulse) => term.signals(pulse))
      .filter((signals) => signals.some(Number.isFinite));
    return others.some((signals) => signals.some((signal, i) => differ(signal, first[i])));
  });
}

/** Whether a term is some constant other than 1. If parameters change it, it is an amplitude of the user's, which the b0s are there to fix. */
function isScaled(term: TermTrials, pulse: Pulse): boolean {
  const signals = term.signals(pulse).filter(Number.isFinite);
  return differ(signals[0], 1) && !signals.some((signal) => differ(signal, signals[0]));
}

/** What the model's own signal at b = 0 depends on. Only relaxation and users' compartments can make it other than 1. */
function accountedFor(
  plan: Plan,
  terms: TermTrials[],
  scheme: AcquisitionScheme,
): Normalization & { columns: string[] } {
  // One setting may switch the effect of another off, so each is varied from the first measurement and from some b0s.
  const b0s = scheme.shells.filter(({ isB0 }) => isB0).map((shell) => pulseOfShell(scheme, shell));
  const stride = Math.ceil(b0s.length / MOST_TRIAL_B0S);
  const starts = [pulseAt(scheme, 0), ...b0s.filter((_, i) => i % stride === 0)].map((pulse) => ({
    ...pulse,
    b: 0,
  }));
  const varies = (
    values: Float64Array | undefined,
    change: (start: Pulse, value: number) => Pulse,
  ): boolean =>
    starts.some((start) =>
      variesAmong(
        terms,
        trialValues(values).map((value) => change(start, value)),
      ),
    );
  const dependsOn = (name: "echoTime" | "pulseSeparation"): boolean =>
    varies(scheme[name], (start, value) => ({ ...start, [name]: value }));
  const columns = Object.keys(scheme.columns).filter((name) =>
    varies(scheme.columns[name], (start, value) => ({
      ...start,
      columns: { ...start.columns, [name]: value },
    })),
  );
  const sharesS0 =
    plan.terms.some(({ relaxations }) => relaxations.length > 0) || dependsOn("echoTime");
  const normalizesModel =
    sharesS0 ||
    columns.length > 0 ||
    dependsOn("pulseSeparation") ||
    terms.some((term) => isScaled(term, starts[0]));
  const hasSignedB0s =
    normalizesModel &&
    terms.some((term) => b0s.some((pulse) => term.signals(pulse).some((signal) => signal < 0)));
  return {
    ...(normalizesModel && { normalizesModel }),
    ...(sharesS0 && { sharesS0 }),
    ...(hasSignedB0s && { hasSignedB0s }),
    columns,
  };
}

/** Settles which measurements share an S0, and whether the model is divided by its own b0s. */
export function normalizationOf(plan: Plan, scheme: AcquisitionScheme): Normalization {
  const terms = plan.terms
    .filter((term) => contains(term, "custom"))
    .map((term) => new TermTrials(term, plan));
  const { columns: accounted, ...ofModel } = accountedFor(plan, terms, scheme);
  const sharing = (columns: string[]): Normalization => ({
    ...ofModel,
    ...(columns.length > 0 && { sharesS0Over: JSON.stringify(columns) }),
  });
  const hasAllB0s = (trial: Normalization): boolean => new B0Sets(scheme, trial).lacking < 0;

  // A column that only the weighting depends on, such as a frequency, need not have b0s at each of its values.
  const pulses = scheme.shells.map((shell) => pulseOfShell(scheme, shell));
  const read = new B0Sets(scheme, sharing(accounted)).columns.filter((name) =>
    readsColumn(terms, pulses, name),
  );
  let shared = [...accounted, ...read];
  for (const name of read) {
    const fewer = shared.filter((other) => other !== name);
    if (hasAllB0s(sharing(fewer))) shared = fewer;
  }
  const normalization = sharing(shared);

  // Exchange changes the signal by a few percent between diffusion times, which a change of gain between series would swamp.
  const exchanges =
    !ofModel.normalizesModel && plan.terms.some((term) => contains(term, "exchange"));
  const bySeparation = { ...normalization, splitsS0BySeparation: true } as const;
  return exchanges && hasAllB0s(bySeparation) ? bySeparation : normalization;
}

function referenceOf({ echoOf, b0s, shells, meanWeights, isSigned }: Observations): Reference {
  const measurementOf = (frame: number): number =>
    meanWeights ? shells.findIndex((frames) => frames.includes(frame)) : frame;
  return {
    setOf: meanWeights ? Int32Array.from(shells, ([frame]) => echoOf[frame]) : echoOf,
    sets: b0s.map((frames) => frames.map((frame) => [measurementOf(frame), 1 / frames.length])),
    isSigned,
  };
}

/** A model and its data, normalised alike. */
export function* planComparison(
  plan: Plan,
  scheme: AcquisitionScheme,
  isAveraged: boolean,
  settings: RecordedNormalization & { fitS0?: unknown },
): SetUp<{ model: EvaluationPlan; observations: Observations }> {
  const observations = planObservations(scheme, isAveraged, settings);
  const model = yield* planEvaluation(plan, samplingOf(scheme, isAveraged));
  if (settings.normalizesModel || (!settings.fitS0 && hasWeightedB0s(scheme)))
    model.reference = referenceOf(observations);
  return { model, observations };
}
