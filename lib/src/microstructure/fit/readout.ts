// From a solved state to the maps of the free parameters.
//
// Some parts of a model are interchangeable, as two sticks are: swapping them leaves the signal the same. Which of
// them the solver finds first is chance, so they are written in the order of their fractions, largest first.
// A tensor's eigenvalues are put in order too (eigenvalue-order.ts).
import { values as platformValues } from "#platform/values";
import type { Workspace } from "../../parallel/workspace.js";
import type { PartSpec } from "../compartments/part-spec.js";
import type { Evaluator } from "../engine/evaluator.js";
import type { Node } from "../model/formula.js";
import type { Plan } from "../model/plan.js";
import { recordedParametersOf, parametersOf, type ModelSpec } from "../model/spec.js";
import {
  planTensorOrders,
  sortEigenvalues,
  standsAlone,
  type TensorOrder,
} from "./eigenvalue-order.js";

/** Where one map's values come from. */
interface Reading {
  path: string;
  isAxis: boolean;
  /** Its node of the formula, or its orientation. In an interchangeable part, it has one for each part of the set. */
  sources: number[];
  /** The index of that set, or −1 if its part is not interchangeable. */
  set: number;
  /** It takes its value from the part of that set with this rank, where 0 has the largest fraction. */
  rank: number;
}

/** It can be posted to a worker. */
export interface Readout {
  readings: Reading[];
  /** For each set of interchangeable parts, the nodes of their fractions. */
  fractions: Node[][];
  tensors: TensorOrder[];
}

function sourceOf(plan: Plan, path: string): number {
  return plan.scalars[path] ?? plan.orientationOf[path];
}

/** The key of each outermost part or pool, with what it is. */
function outermostOf(root: PartSpec): [key: string, part: unknown][] {
  if ("parts" in root) return Object.entries(root.parts);
  if (root.type !== "leaf" || root.physics.kind !== "exchange") return [];
  return root.physics.pools.map((physics, i) => [root.pools![i], physics]);
}

/** Outermost parts are interchangeable if they are the same compartment, and each parameter is shared or equally free. */
function interchangeableParts(spec: ModelSpec, plan: Plan): string[][] {
  const sets = new Map<string, string[]>();
  for (const [key, part] of outermostOf(spec.root)) {
    const traits = parametersOf(spec)
      .filter(({ path }) => path.startsWith(`${key}.`))
      .map(({ path, range }) => {
        const isOwn = standsAlone(spec, path) && !(path in spec.guesses);
        return isOwn ? (range ?? "axis") : sourceOf(plan, path);
      });
    const signature = platformValues.inspect([part, traits]);
    sets.set(signature, [...(sets.get(signature) ?? []), key]);
  }
  return [...sets.values()].filter(({ length }) => length > 1);
}

export function planReadout(spec: ModelSpec, plan: Plan): Readout {
  const sets = interchangeableParts(spec, plan);
  const readings = recordedParametersOf(spec).map(({ path, range }): Reading => {
    const [key] = path.split(".");
    const set = sets.findIndex((keys) => keys.includes(key));
    const keys = set >= 0 ? sets[set] : [key];
    const sources = keys.map((other) => sourceOf(plan, other + path.slice(key.length)));
    return { path, isAxis: !range, sources, set, rank: keys.indexOf(key) };
  });
  return {
    readings,
    fractions: sets.map((keys) => keys.map((key) => plan.scalars[`${key}.fraction`])),
    tensors: planTensorOrders(spec, plan),
  };
}

export class ParameterWriter {
  /** The tile of each free parameter, by its path. */
  readonly outputs: Record<string, Float32Array>;
  private readonly tiles: Float32Array[];
  /** For each set of interchangeable parts, those parts by falling fraction. */
  private readonly orders: number[][];

  constructor(
    private readonly readout: Readout,
    private readonly evaluator: Evaluator,
    private readonly workspace: Workspace,
  ) {
    const { readings, fractions } = readout;
    this.tiles = readings.map(({ isAxis }) => workspace.tile(isAxis ? 3 : 1));
    this.outputs = Object.fromEntries(readings.map(({ path }, i) => [path, this.tiles[i]]));
    this.orders = fractions.map((nodes) => [...nodes.keys()]);
  }

  /** The evaluator's formula must have evaluated this state last. The state may be changed to another with the same signal. */
  write(state: Float64Array, column: number): void {
    const { orders, tiles } = this;
    const { readings, fractions, tensors } = this.readout;
    const { space, formula, given } = this.evaluator;
    const { width } = this.workspace;
    const { values } = formula;
    if (tensors.length > 0) {
      for (const tensor of tensors) sortEigenvalues(tensor, space, state);
      formula.evaluate(state, given);
    }
    for (let set = 0; set < fractions.length; set++) {
      const nodes = fractions[set];
      // Parts of equal fraction keep the model's order.
      orders[set].sort((a, b) => values[nodes[b]] - values[nodes[a]] || a - b);
    }
    for (let i = 0; i < readings.length; i++) {
      const { isAxis, sources, set, rank } = readings[i];
      const source = set < 0 ? sources[0] : sources[orders[set][rank]];
      if (isAxis) {
        // If the two ends of an axis are alike, the one with z ≥ 0 is written.
        const { isSigned } = space.orientations[source];
        const sign = !isSigned && space.component(state, source, 2) < 0 ? -1 : 1;
        for (let k = 0; k < 3; k++)
          tiles[i][k * width + column] = sign * space.component(state, source, k);
      } else {
        tiles[i][column] = values[source];
      }
    }
  }
}
