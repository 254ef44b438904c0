// A model's compartments as the convolution kernel of ../../recon/deconvolution.
import { SAME_SHAPE, shapeName } from "../../acquisition/b-tensors.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Shell } from "../../acquisition/shells.js";
import { InputError } from "../../core/errors.js";
import { degreesOf, harmonicCount } from "../../math/harmonics.js";
import {
  Convolution,
  designOf,
  shellsOrMeasurements,
  type Design,
} from "../../recon/deconvolution/convolution.js";
import { pulseOfShell, relaxationOf, type Probe, type Pulse } from "../compartments/measurement.js";
import { leavesOf } from "../compartments/part-spec.js";
import { feelsTime } from "../compartments/time-dependence.js";
import { CompartmentSignal } from "../engine/compartment-signal.js";
import { hasAxis } from "../model/parameters.js";
import type { Plan } from "../model/plan.js";
import type { ModelSpec } from "../model/spec.js";
import { fittedFractions } from "./fitted-fractions.js";

/** A design, and all that gives it a model's convolution kernel. It can be posted to a worker. */
export interface ModelDesign extends Design {
  plan: Plan;
  /** The paths of the outermost fractions if they are fitted, and otherwise empty. */
  fractions: string[];
  /** The column of the part that has each of those fractions. It is 0 for the part with the FOD. */
  columnOfPart: number[];
  /** The pulse of each shell. */
  pulses: Pulse[];
}

/** A convolution needs a kernel that depends on nothing but the angle between a fibre and the b-tensor's axis. */
function checkZonal({ root }: ModelSpec, { isB0, bDelta, asymmetry = 0, waveform }: Shell): void {
  const isShaped = waveform !== undefined && shapeName(bDelta) !== "linear";
  const timed = isShaped && leavesOf(root).find((leaf) => leaf.isOriented && feelsTime(leaf));
  if (isB0 || (!timed && Math.abs(asymmetry) <= SAME_SHAPE)) return;
  const fault = timed
    ? `The ${timed.label} tells the axes of a ${shapeName(bDelta)} waveform apart`
    : "The scheme has b-tensors that are not symmetric about an axis";
  throw new InputError(
    "non-linear-encoding",
    `${fault}, so the signal is no convolution of an FOD. Leave those volumes out, or use a MultiCompartmentModel.`,
  );
}

export function planDesign(
  spec: ModelSpec,
  plan: Plan,
  scheme: AcquisitionScheme,
  order: number,
): ModelDesign {
  const fractions = fittedFractions(spec);
  const parts = fractions.length > 0 && "parts" in spec.root ? Object.values(spec.root.parts) : [];
  let isotropicTissues = 0;
  const columnOfPart = parts.map((part) =>
    hasAxis(part) ? 0 : harmonicCount(order) + isotropicTissues++,
  );
  const shells = shellsOrMeasurements(scheme);
  for (const shell of shells) checkZonal(spec, shell);
  const design = designOf(
    { order, isotropicTissues },
    Array.from(scheme.bValues, (_, i) => scheme.direction(i)),
    shells.map(({ indices }) => indices),
  );
  const pulses = shells.map((shell) => pulseOfShell(scheme, shell));
  return { ...design, plan, fractions, columnOfPart, pulses };
}

/** The values of the nodes of a plan that has no maps and no free scalars but its fitted fractions. */
export function constantValues(plan: Plan): number[] {
  return plan.steps.map(({ low }) => low);
}

/** A compartment's Legendre series is cut where its terms fall below this share of the signal at b = 0. */
const TRUNCATION = 1e-6;
/** The series is first tried with this many terms, and then with twice as many until it is long enough. */
const FIRST_TERMS = 16;

/** A convolution whose kernel is a model's, with one voxel's parameters. */
export class ModelConvolution extends Convolution {
  declare readonly design: ModelDesign;
  private readonly degrees: number[];
  private readonly terms: { signal: CompartmentSignal; probes: Probe[]; inputs: Float64Array }[];

  constructor(design: ModelDesign) {
    super(design);
    this.degrees = degreesOf(design.order);
    this.terms = design.plan.terms.map(({ leaf, inputs }) => {
      const signal = new CompartmentSignal(leaf);
      return {
        signal,
        probes: design.pulses.map((pulse) => signal.probe(pulse)),
        inputs: new Float64Array(inputs.length),
      };
    });
  }

  /** Sets the convolution kernel from the values of the plan's nodes. */
  setKernel(values: ArrayLike<number>): void {
    const { gains, degrees } = this;
    const { plan, columnOfPart, columns } = this.design;
    gains.fill(0);
    plan.terms.forEach((term, index) => {
      const { signal, probes, inputs } = this.terms[index];
      const column = columnOfPart[term.part] ?? 0;
      // A fitted fraction is an unknown, so it is left out of its part's weight.
      const share = values[columnOfPart.length > 0 ? term.weightInPart : term.weight];
      const t2s = term.relaxations.map((node) => values[node]);
      term.inputs.forEach((node, k) => (inputs[k] = values[node]));
      probes.forEach((probe, shell) => {
        const termCount = signal.expandWithin(probe, inputs, TRUNCATION, FIRST_TERMS);
        const weight = share * relaxationOf(probe, t2s);
        const first = shell * columns;
        if (column > 0) {
          gains[first + column] += weight * signal.coefficients[0];
          return;
        }
        for (let k = 0; k < degrees.length && degrees[k] < 2 * termCount; k++) {
          const l = degrees[k];
          gains[first + k] +=
            (weight * 4 * Math.PI * signal.coefficients[l >> 1]) / Math.sqrt(2 * l + 1);
        }
      });
    });
  }
}
