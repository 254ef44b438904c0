// Whether a protocol can determine a model. It is judged from the model itself, so users' models get it too.
import { nonLinearIn } from "../../acquisition/encodings.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { formatCount, formatSome } from "../../core/format.js";
import type { SetUp } from "../../core/set-up.js";
import { advice } from "../../core/wording.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import { pulseOfShell } from "../compartments/measurement.js";
import { leavesOf } from "../compartments/part-spec.js";
import { feelsTime } from "../compartments/time-dependence.js";
import type { Evaluator } from "../engine/evaluator.js";
import { countEchoTimes } from "../fit/b0-sets.js";
import type { FitProblem } from "../fit/fit-job.js";
import { readsColumn, TermTrials } from "../fit/trial-signals.js";
import type { Plan, Term } from "../model/plan.js";
import { nameOf, type ModelSpec } from "../model/spec.js";
import { summarizedIn } from "../results/summary.js";
import { leastErrors, REFERENCE_SNR } from "./least-errors.js";

/** A parameter is undetermined if its least error is above this share of its range. NODDI's errors are under 0.1 on two shells, and over 2 on one. */
const MOST_ERROR = 0.75;

/** Whether the compartment fails without δ and Δ, or without the echo time. */
function needs(
  timing: "pulses" | "echo",
  term: Term,
  plan: Plan,
  scheme: AcquisitionScheme,
): boolean {
  if (timing === "echo" && term.relaxations.length > 0) return true;
  const whole = pulseOfShell(scheme, scheme.shells.at(-1)!);
  return new TermTrials(term, plan).misses(
    timing === "echo"
      ? { ...whole, echoTime: undefined }
      : { ...whole, pulseDuration: undefined, pulseSeparation: undefined },
  );
}

/** The columns that the model reads, but that are the same in all measurements. */
function constantColumns(plan: Plan, scheme: AcquisitionScheme): string[] {
  const terms = plan.terms.map((term) => new TermTrials(term, plan));
  const pulse = pulseOfShell(scheme, scheme.shells.at(-1)!);
  return Object.keys(scheme.columns).filter(
    (name) => new Set(scheme.columns[name]).size === 1 && readsColumn(terms, [pulse], name),
  );
}

function hasOneDiffusionTime({ shells }: AcquisitionScheme): boolean {
  const weighted = shells.filter(({ isB0 }) => !isB0);
  return new Set(weighted.map(({ diffusionTime }) => diffusionTime?.toFixed(4))).size === 1;
}

/** What the scan lacks, as far as that can be told. */
function likelyCause(plan: Plan, scheme: AcquisitionScheme): string {
  const weighted = scheme.shells.filter(({ isB0 }) => !isB0);
  const bValues = [...new Set(weighted.map(({ bValue }) => Math.round(bValue)))];
  const reads = (timing: "pulses" | "echo"): boolean =>
    plan.terms.some((term) => needs(timing, term, plan, scheme));
  const lacks = [
    bValues.length === 1 && `one shell (b = ${bValues[0]})`,
    hasOneDiffusionTime(scheme) && reads("pulses") && "one diffusion time",
    countEchoTimes(scheme) === 1 && reads("echo") && "one echo time",
    ...constantColumns(plan, scheme).map((name) => `one value of ${name}`),
  ].filter((lack) => lack !== false);
  if (lacks.length > 0) return `The scan has only ${lacks.join(" and ")}.`;
  return (
    `Either ${formatCount(scheme.length, "measurement")} at b = ${formatSome(bValues)} do not cover ` +
    "what the model needs, or its parameters can make up for one another."
  );
}

/** The sizes that the protocol cannot determine. At one diffusion time, restricted water decays just as slow free water does, whatever the derivatives say. */
function restrictedAtOneTime(spec: ModelSpec, plan: Plan, scheme: AcquisitionScheme): string[] {
  if (plan.terms.length < 2 || !hasOneDiffusionTime(scheme)) return [];
  const nodes = plan.terms.flatMap((term) =>
    needs("pulses", term, plan, scheme) ? term.inputs : [],
  );
  return summarizedIn(spec)
    .filter(({ path, range }) => range?.unit === "µm" && nodes.includes(plan.scalars[path]))
    .filter(({ path }) => !spec.priors?.[path])
    .map(({ path }) => nameOf(spec, path));
}

export function* doubtsOfProtocol(
  spec: ModelSpec,
  scheme: AcquisitionScheme,
  problem: FitProblem,
  evaluator: Evaluator,
): SetUp<Doubt[]> {
  const { plan } = problem.model;
  const parameters = summarizedIn(spec);
  const errors = yield* leastErrors(parameters, problem, evaluator);
  const loose = parameters.filter((_, p) => errors[p] > MOST_ERROR);
  const remedy = `Use a richer scan, or hold a parameter at a known value with ${advice({ cell: "withFixed", command: "--fix" })}.`;
  if (loose.length > 0)
    return [
      `This protocol cannot determine ${loose.map(({ path }) => nameOf(spec, path)).join(", ")}: even at an SNR ` +
        `of ${REFERENCE_SNR}, the error would span the bounds. ${likelyCause(plan, scheme)} ${remedy}`,
    ];
  const sizes = restrictedAtOneTime(spec, plan, scheme);
  if (sizes.length === 0) return [];
  return [
    `This protocol cannot determine ${sizes.join(", ")}: the scan has only one diffusion time, at which ` +
      `restricted water decays just as slow free water does. ${remedy}`,
  ];
}

/** A b-tensor's shape does not say how it was played out, so a compartment that feels that has had to assume it. */
export function doubtsOfEncoding({ root }: ModelSpec, scheme: AcquisitionScheme): Doubt[] {
  const labels = new Set(leavesOf(root).flatMap((leaf) => (feelsTime(leaf) ? leaf.label : [])));
  const unknown = nonLinearIn(scheme).filter((i) => !scheme.encodingAt(i).waveform);
  if (labels.size === 0 || unknown.length === 0) return [];
  return [
    `The signal of the ${[...labels].join(" and the ")} depends on the gradient's waveform, but ${formatCount(unknown.length, "measurement")} ` +
      "with b-tensors that are not linear have none. Each axis of a b-tensor was taken as a pair of pulses with the scheme's δ and Δ. " +
      `If that is not how they were played, give the waveforms${advice({ cell: " with AcquisitionScheme.fromWaveforms or withEncoding", command: "" })}, and use a compartment that takes them.`,
  ];
}

/** Under a free FOD, only the shells' means tell the outermost parts apart, and each shell gives one equation. */
export function doubtsOfFractions(
  spec: ModelSpec,
  fractions: string[],
  { shells }: AcquisitionScheme,
): Doubt[] {
  const weighted = shells.filter(({ isB0 }) => !isB0).length;
  if (fractions.length <= weighted + 1) return [];
  return [
    `This protocol cannot determine ${fractions.map((path) => nameOf(spec, path)).join(", ")}: they need ` +
      `${formatCount(fractions.length - 1, "shell")} beside the b0s, but the scan has ${weighted}. Leave out a part, or fix the fractions.`,
  ];
}
