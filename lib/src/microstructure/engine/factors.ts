// A term's coefficients are its weight times two factors: its kernel's series, and its distribution's.
import { MAX_TERMS } from "../../math/legendre.js";
import { concentrationOf, fillDispersion } from "../compartments/dispersion.js";
import type { Node, Step } from "../model/formula.js";
import type { Spread, Term } from "../model/plan.js";
import { CompartmentSignal } from "./compartment-signal.js";
import type { Band } from "./sampling.js";

/** How a row of coefficients is arranged: band by band, then fold by fold, then term by term. */
export interface Layout {
  /** For each band. */
  terms: number[];
  isFanned: boolean;
  /** Of the row: a multiple of 4. */
  size: number;
}

/** A row of coefficients as a function of the nodes that vary. */
export interface Factor {
  nodes: Node[];
  size: number;
  fill(point: Float64Array, out: Float64Array): void;
}

export function bandSize(terms: number, isFanned: boolean): number {
  return isFanned ? (terms * (terms + 1)) / 2 : terms;
}

/** The distinct inputs that are not constants, and a function from their values to those of all. */
export function varyingAmong(
  inputs: Node[],
  steps: readonly Step[],
): [nodes: Node[], spread: (point: Float64Array) => Float64Array] {
  const nodes = [...new Set(inputs)].filter((node) => steps[node].low < steps[node].high);
  const places = inputs.map((node) => nodes.indexOf(node));
  const values = Float64Array.from(inputs, (node) => steps[node].low);
  const spread = (point: Float64Array): Float64Array => {
    for (let i = 0; i < places.length; i++) if (places[i] >= 0) values[i] = point[places[i]];
    return values;
  };
  return [nodes, spread];
}

/** `points` is the number of cosines that the kernel needs on each band. */
export function kernelFactor(
  { leaf, inputs }: Term,
  steps: readonly Step[],
  bands: Band[],
  points: number[],
  { terms, isFanned, size }: Layout,
  isDispersed: boolean,
): Factor {
  const kernel = new CompartmentSignal(leaf);
  const probes = bands.map(({ pulse }) => kernel.probe(pulse));
  const [nodes, spread] = varyingAmong(inputs, steps);
  const fill = (point: Float64Array, out: Float64Array): void => {
    const values = spread(point);
    for (let band = 0, at = 0; band < probes.length; band++) {
      const known = Math.min(terms[band], points[band]);
      kernel.expand(probes[band], values, points[band], known);
      for (let fold = 0; fold < (isFanned ? terms[band] : 1); fold++) {
        const limit = fold === 0 || isDispersed ? known : 0;
        for (let j = fold; j < terms[band]; j++) out[at++] = j < limit ? kernel.coefficients[j] : 0;
      }
    }
  };
  return { nodes, size, fill };
}

export function dispersionFactor(
  { inputs }: Spread,
  steps: readonly Step[],
  { terms, isFanned, size }: Layout,
): Factor {
  const most = Math.max(...terms);
  const moments = new Float64Array(MAX_TERMS * (isFanned ? most : 1));
  const [nodes, spread] = varyingAmong(inputs, steps);
  const fill = (point: Float64Array, out: Float64Array): void => {
    const values = spread(point);
    const kappa = concentrationOf(values[0]);
    fillDispersion(kappa, isFanned ? kappa * values[1] : 0, most, isFanned ? most : 1, moments);
    for (let band = 0, at = 0; band < terms.length; band++) {
      for (let fold = 0; fold < (isFanned ? terms[band] : 1); fold++)
        for (let j = fold; j < terms[band]; j++) out[at++] = moments[fold * most + j];
    }
  };
  return { nodes, size, fill };
}
