// From a solved state to the maps of the free parameters.
import { inspect } from "node:util";
import type { Workspace } from "../../parallel/workspace.js";
import type { Evaluator } from "../engine/evaluator.js";
import type { Node } from "../model/formula.js";
import type { Plan } from "../model/plan.js";
import { freeParametersOf, parametersOf, sourcesOf, type ModelSpec } from "../model/spec.js";

interface Reading {
  path: string;
  isAxis: boolean;
  /** Nodes or orientations. There are several if it lies in one of a set of twins: one for each. */
  sources: number[];
  twins: number;
  rank: number;
}

/** It can be posted to a worker. */
export interface Readout {
  readings: Reading[];
  /** The fractions of each set of outermost parts that could trade places. They come out largest first. */
  twins: Node[][];
}

function sourceOf(plan: Plan, path: string): number {
  return plan.scalars[path] ?? plan.orientationOf[path];
}

/** Parts are twins if they are the same compartment, and each parameter is shared or equally free in both. */
function findTwins(spec: ModelSpec, plan: Plan): string[][] {
  if (!("parts" in spec.root)) return [];
  const followed = Object.values(spec.links).flatMap(sourcesOf);
  const sets = new Map<string, string[]>();
  for (const [key, part] of Object.entries(spec.root.parts)) {
    const traits = parametersOf(spec)
      .filter(({ path }) => path.startsWith(`${key}.`))
      .map(({ path, range }) => {
        const isOwn = !(path in spec.links || path in spec.guesses || followed.includes(path));
        return isOwn ? (range ?? "axis") : sourceOf(plan, path);
      });
    const signature = inspect([part, traits], {
      depth: null,
      maxArrayLength: null,
      maxStringLength: null,
    });
    sets.set(signature, [...(sets.get(signature) ?? []), key]);
  }
  return [...sets.values()].filter(({ length }) => length > 1);
}

export function planReadout(spec: ModelSpec, plan: Plan): Readout {
  const sets = findTwins(spec, plan);
  const readings = freeParametersOf(spec).map(({ path, range }): Reading => {
    const [key] = path.split(".");
    const twins = sets.findIndex((keys) => keys.includes(key));
    const keys = sets[twins] ?? [key];
    const sources = keys.map((other) => sourceOf(plan, other + path.slice(key.length)));
    return { path, isAxis: !range, sources, twins, rank: keys.indexOf(key) };
  });
  return {
    readings,
    twins: sets.map((keys) => keys.map((key) => plan.scalars[`${key}.fraction`])),
  };
}

export class Reader {
  /** By path. */
  readonly tiles: Float32Array[];
  private readonly orders: number[][];

  constructor(
    private readonly readout: Readout,
    private readonly evaluator: Evaluator,
    private readonly workspace: Workspace,
  ) {
    this.tiles = readout.readings.map(({ isAxis }) => workspace.tile(isAxis ? 3 : 1));
    this.orders = readout.twins.map((fractions) => [...fractions.keys()]);
  }

  /** The evaluator's formula must have evaluated this state last. */
  write(state: Float64Array, column: number): void {
    const { readings, twins } = this.readout;
    const { space, formula } = this.evaluator;
    const { width } = this.workspace;
    const { values } = formula;
    for (let set = 0; set < twins.length; set++)
      this.orders[set].sort((a, b) => values[twins[set][b]] - values[twins[set][a]] || a - b);
    for (let i = 0; i < readings.length; i++) {
      const reading = readings[i];
      const source =
        reading.sources[reading.twins < 0 ? 0 : this.orders[reading.twins][reading.rank]];
      if (!reading.isAxis) {
        this.tiles[i][column] = values[source];
        continue;
      }
      const sign = space.component(state, source, 2) < 0 ? -1 : 1;
      for (let k = 0; k < 3; k++)
        this.tiles[i][k * width + column] = sign * space.component(state, source, k);
    }
  }
}
