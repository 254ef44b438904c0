// The linear map from an FOD, and the fractions of isotropic parts, to the signal. On each shell it is a
// fixed basis times a gain for each column, and only the gains depend on the kernel (Funk–Hecke).
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import { degreesOf, fillHarmonics, harmonicCount } from "../../math/harmonics.js";
import { norm } from "../../math/vector.js";
import { pulseAt, type Probe, type Pulse } from "../compartments/measurement.js";
import { CompartmentSignal } from "../engine/compartment-signal.js";
import { hasAxis } from "../model/parameters.js";
import type { Plan } from "../model/plan.js";
import { freeParametersOf, nameOf, sourcesOf, type ModelSpec } from "../model/spec.js";

/** It can be posted to a worker. */
export interface Design {
  plan: Plan;
  order: number;
  /** If the outermost fractions are fitted, the column of each part: 0 for the one with the FOD. */
  columnOfPart: number[];
  columns: number;
  shells: { pulse: Pulse; frames: readonly number[] }[];
  /** A row for each measurement: its harmonics, then a 1 for each isotropic part. */
  basis: Float64Array;
}

/** The paths of the outermost fractions if they are fitted, else none. Refuses a model that is not linear in its unknowns. */
export function fittedFractions(spec: ModelSpec): string[] {
  const { root, links, bounds } = spec;
  const names = (paths: string[]): string => paths.map((path) => nameOf(spec, path)).join(", ");
  const refuse = (message: string): never => {
    throw new InputError("invalid-model", message);
  };
  const fractions = "parts" in root ? Object.keys(root.parts).map((key) => `${key}.fraction`) : [];
  const free = freeParametersOf(spec).map(({ path }) => path);
  const loose = free.filter((path) => !fractions.includes(path));
  if (!hasAxis(root)) refuse(`${spec.name} has no compartment with an axis, so it has no FOD.`);
  if (loose.length > 0)
    refuse(
      `Deconvolution needs a known kernel. Fix ${names(loose)}, to numbers or to the maps of a spherical-mean fit.`,
    );
  if (free.length === 0 || !("parts" in root)) return [];
  const followed = Object.values(links).flatMap(sourcesOf);
  if (fractions.some((path) => path in links || path in bounds || followed.includes(path)))
    refuse(`Either fix ${names(fractions)}, or leave them all without links, bounds or followers.`);
  if (Object.values(root.parts).filter(hasAxis).length > 1)
    refuse(
      "With free fractions, only one part may have an axis. Put those that share the FOD in a bundle, with fixed fractions.",
    );
  return fractions;
}

export function planDesign(
  spec: ModelSpec,
  plan: Plan,
  scheme: AcquisitionScheme,
  order: number,
): Design {
  let columns = harmonicCount(order);
  const parts =
    fittedFractions(spec).length > 0 && "parts" in spec.root ? Object.values(spec.root.parts) : [];
  const columnOfPart = parts.map((part) => (hasAxis(part) ? 0 : columns++));
  const basis = new Float64Array(scheme.length * columns);
  for (let i = 0; i < scheme.length; i++) {
    const [row, direction] = [basis.subarray(i * columns, (i + 1) * columns), scheme.direction(i)];
    if (norm(direction) > 0) fillHarmonics(order, ...direction, row);
    row.fill(1, harmonicCount(order))[0] = 1 / Math.sqrt(4 * Math.PI);
  }
  const groups = scheme.isShelled
    ? scheme.shells
    : Array.from(scheme.bValues, (bValue, i) => ({ bValue, indices: [i] }));
  const shells = groups.map(({ bValue, indices }) => ({
    pulse: { ...pulseAt(scheme, indices[0]), b: bValue },
    frames: indices,
  }));
  return { plan, order, columnOfPart, columns, shells, basis };
}

/** Of the signal at b = 0. */
const TRUNCATION = 1e-6;

/** A design with one voxel's kernel. */
export class Convolution {
  /** A row for each shell. */
  readonly gains: Float64Array;
  private readonly degrees: number[];
  private readonly terms: { kernel: CompartmentSignal; probes: Probe[]; inputs: Float64Array }[];

  constructor(private readonly design: Design) {
    this.gains = new Float64Array(design.shells.length * design.columns);
    this.degrees = degreesOf(design.order);
    this.terms = design.plan.terms.map(({ leaf, inputs }) => {
      const kernel = new CompartmentSignal(leaf);
      return {
        kernel,
        probes: design.shells.map(({ pulse }) => kernel.probe(pulse)),
        inputs: new Float64Array(inputs.length),
      };
    });
  }

  /** `values` are those of the plan's nodes. */
  setKernel(values: ArrayLike<number>): void {
    const { gains, degrees } = this;
    const { plan, columnOfPart, columns } = this.design;
    gains.fill(0);
    plan.terms.forEach((term, index) => {
      const { kernel, probes, inputs } = this.terms[index];
      const column = columnOfPart[term.part] ?? 0;
      const weight = values[columnOfPart.length > 0 ? term.weightInPart : term.weight];
      term.inputs.forEach((node, k) => (inputs[k] = values[node]));
      probes.forEach((probe, shell) => {
        const known = kernel.expandWithin(probe, inputs, TRUNCATION, 16);
        if (column > 0) gains[shell * columns + column] += weight * kernel.coefficients[0];
        for (let k = 0; column === 0 && k < degrees.length && degrees[k] < 2 * known; k++)
          gains[shell * columns + k] +=
            (weight * 4 * Math.PI * kernel.coefficients[degrees[k] >> 1]) /
            Math.sqrt(2 * degrees[k] + 1);
      });
    });
  }

  apply(unknowns: Float64Array, signal: Float64Array): void {
    const { gains } = this;
    const { shells, basis, columns } = this.design;
    for (let shell = 0; shell < shells.length; shell++) {
      for (const frame of shells[shell].frames) {
        let sum = 0;
        for (let k = 0; k < columns; k++)
          sum += basis[frame * columns + k] * gains[shell * columns + k] * unknowns[k];
        signal[frame] = sum;
      }
    }
  }

  /** The transpose of `apply`. */
  applyAdjoint(signal: Float64Array, unknowns: Float64Array): void {
    const { gains } = this;
    const { shells, basis, columns } = this.design;
    unknowns.fill(0);
    for (let shell = 0; shell < shells.length; shell++) {
      for (const frame of shells[shell].frames) {
        const value = signal[frame];
        for (let k = 0; k < columns; k++)
          unknowns[k] += basis[frame * columns + k] * gains[shell * columns + k] * value;
      }
    }
  }
}
