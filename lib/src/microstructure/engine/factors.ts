// A term of a model is one compartment, perhaps spread by a distribution of axes. Spreading is a convolution
// on the sphere, which multiplies series coefficient by coefficient (the Funk–Hecke theorem). So
//
//   a term's coefficients = its weight × the compartment's factor × the dispersion's factor,
//
// and relaxation is one more factor. A factor is a row of coefficients, as a function of the few parameters that it depends on.
import { MAX_TERMS } from "../../math/legendre.js";
import { concentrationOf, fillDispersion } from "../compartments/dispersion.js";
import { Probe, relaxationOf } from "../compartments/measurement.js";
import type { Node, Step } from "../model/formula.js";
import type { Spread, Term } from "../model/plan.js";
import { CompartmentSignal } from "./compartment-signal.js";
import type { VirtualShell } from "./sampling.js";

/**
 * How a row of coefficients is arranged: by virtual shell, then by fold, then by degree. Fold k holds the
 * harmonics with m = 2k (math/legendre.ts). Only a fanned series, as under Bingham's distribution, has more than one.
 */
export interface CoefficientLayout {
  /** The number of even degrees in the series of each virtual shell. */
  seriesLengths: number[];
  isFanned: boolean;
  /** The length of the row, padded to a multiple of 4. */
  size: number;
}

export interface Factor {
  /** The nodes of the model's formula that it depends on. Constants are not among them. */
  nodes: Node[];
  /** The length of its row. */
  size: number;
  /** Writes the row, given a value for each of `nodes`. */
  fill(point: Float64Array, out: Float64Array): void;
}

/** The number of coefficients in one series. Fold k starts at degree 2k, so the folds form a triangle. */
export function coefficientCount(seriesLength: number, isFanned: boolean): number {
  return isFanned ? (seriesLength * (seriesLength + 1)) / 2 : seriesLength;
}

export interface VaryingInputs {
  /** The distinct inputs that are not constants. */
  nodes: Node[];
  /** The values of all inputs, given those of `nodes`. Each call reuses one array. */
  inputsAt(point: Float64Array): Float64Array;
}

export function varyingAmong(inputs: Node[], steps: readonly Step[]): VaryingInputs {
  const nodes = [...new Set(inputs)].filter((node) => steps[node].low < steps[node].high);
  const places = inputs.map((node) => nodes.indexOf(node));
  const values = Float64Array.from(inputs, (node) => steps[node].low);
  const inputsAt = (point: Float64Array): Float64Array => {
    for (let i = 0; i < places.length; i++) if (places[i] >= 0) values[i] = point[places[i]];
    return values;
  };
  return { nodes, inputsAt };
}

/** Whether a term has a dispersion factor. A known distribution has none, since it is part of the basis. */
export function isDispersed(term: Term): term is Term & { spread: Spread } {
  return term.spread !== undefined && term.spread.coefficients === undefined;
}

/** For each virtual shell, the numbers of cosines and of azimuths at which a compartment is sampled. Most need no azimuths. */
export interface SampleCounts {
  cosineCounts: number[];
  azimuthCounts: (number | undefined)[];
}

export function compartmentFactor(
  term: Term,
  steps: readonly Step[],
  shells: VirtualShell[],
  { cosineCounts, azimuthCounts }: SampleCounts,
  { seriesLengths, isFanned, size }: CoefficientLayout,
): Factor {
  const compartment = new CompartmentSignal(term.leaf);
  const probes = shells.map(({ pulse }) => compartment.probe(pulse));
  const { nodes, inputsAt } = varyingAmong(term.inputs, steps);
  // A term without dispersion may share a fanned group, but adds only to its first fold.
  const fillsAllFolds = isDispersed(term);
  const fill = (point: Float64Array, out: Float64Array): void => {
    const inputs = inputsAt(point);
    let at = 0;
    for (let shell = 0; shell < probes.length; shell++) {
      // The layout is that of the term's group, whose series may be longer than this compartment needs.
      const length = seriesLengths[shell];
      const ownLength = Math.min(length, cosineCounts[shell]);
      compartment.expand(
        probes[shell],
        inputs,
        cosineCounts[shell],
        ownLength,
        azimuthCounts[shell],
      );
      const folds = isFanned ? length : 1;
      for (let fold = 0; fold < folds; fold++) {
        const filled = fold === 0 || fillsAllFolds ? ownLength : 0;
        for (let j = fold; j < length; j++)
          out[at++] = j < filled ? compartment.coefficients[j] : 0;
      }
    }
  };
  return { nodes, size, fill };
}

/** The factor of Watson's or Bingham's distribution. It is the same on every shell, but cut to each one's length. */
export function dispersionFactor(
  spread: Spread,
  steps: readonly Step[],
  { seriesLengths, isFanned, size }: CoefficientLayout,
): Factor {
  const longest = Math.max(...seriesLengths);
  const maxFolds = isFanned ? longest : 1;
  const moments = new Float64Array(MAX_TERMS * maxFolds);
  const { nodes, inputsAt } = varyingAmong(spread.inputs, steps);
  const fill = (point: Float64Array, out: Float64Array): void => {
    // The inputs are the odi and, for Bingham's distribution, the fanning.
    const inputs = inputsAt(point);
    const kappa = concentrationOf(inputs[0]);
    const beta = isFanned ? kappa * inputs[1] : 0;
    fillDispersion(kappa, beta, longest, maxFolds, moments);
    let at = 0;
    for (const length of seriesLengths) {
      const folds = isFanned ? length : 1;
      for (let fold = 0; fold < folds; fold++)
        for (let j = fold; j < length; j++) out[at++] = moments[fold * longest + j];
    }
  };
  return { nodes, size, fill };
}

/** The factor exp(−TE/T2) of one T2. It is the same for all coefficients of a shell. */
export function relaxationFactor(
  { leaf }: Term,
  t2: Node,
  steps: readonly Step[],
  shells: VirtualShell[],
  { seriesLengths, isFanned, size }: CoefficientLayout,
): Factor {
  const probes = shells.map(({ pulse }) => new Probe(pulse, `relaxing ${leaf.label}`));
  const { nodes, inputsAt } = varyingAmong([t2], steps);
  const fill = (point: Float64Array, out: Float64Array): void => {
    let at = 0;
    for (const [shell, probe] of probes.entries()) {
      const end = at + coefficientCount(seriesLengths[shell], isFanned);
      out.fill(relaxationOf(probe, [inputsAt(point)[0]]), at, end);
      at = end;
    }
  };
  return { nodes, size, fill };
}
