// Follows a model's links, to give each scalar parameter as a node of a formula (formula.ts). A free parameter
// gets a variable, a fixed one a constant or a given number, and a linked one some arithmetic on its sources.
// Fractions that sum to 1 are shared out together (fractions.ts).
import { InputError } from "../../core/errors.js";
import { FormulaBuilder, type Node } from "./formula.js";
import { checkLinkedSum, Fractions, type Resolution } from "./fractions.js";
import { linkNodeOf } from "./link-node.js";
import type { Parameter } from "./parameters.js";
import {
  isMap,
  nameOf,
  parametersOf,
  ratioPath,
  type FunctionLink,
  type ModelSpec,
} from "./spec.js";

/** Where a model's volume lies among a voxel's given numbers, and the range of its values. */
export interface MapInput {
  offset: number;
  low: number;
  high: number;
}

/**
 * - `unit`: each variable runs from 0 to 1, and every point of that cube keeps to all bounds and sums.
 * - `natural`: each variable is the value of a free parameter.
 */
export type Coordinates = "unit" | "natural";

export class Resolver implements Resolution {
  readonly formula: FormulaBuilder = new FormulaBuilder();
  /** The path that each variable sets. A later one's range may depend on those before it. */
  readonly variables: string[] = [];
  readonly parameters: Map<string, Parameter>;
  readonly isNatural: boolean;
  private readonly nodes: Map<string, Node> = new Map();
  /** Each set of fractions, by the path of its first. */
  private readonly fractions: Map<string, Fractions> = new Map();
  /** The paths that are being resolved, each waiting for the next. One that comes twice closes a circle. */
  private readonly trail: string[] = [];

  constructor(
    readonly spec: ModelSpec,
    private readonly maps: readonly MapInput[],
    coordinates: Coordinates,
  ) {
    this.isNatural = coordinates === "natural";
    this.parameters = new Map(parametersOf(spec).map((parameter) => [parameter.path, parameter]));
  }

  nodeOf(path: string): Node {
    if (this.nodes.has(path)) return this.nodes.get(path)!;
    if (this.trail.includes(path)) {
      const circle = [...this.trail.slice(this.trail.indexOf(path)), path];
      throw new InputError(
        "circular-link",
        `The links go in a circle: ${circle.map((step) => nameOf(this.spec, step)).join(" → ")}.`,
      );
    }
    this.trail.push(path);
    const { siblings } = this.parameters.get(path)!;
    if (this.spec.links[path]) this.nodes.set(path, this.follow(path));
    else if (siblings) this.nodes.set(path, this.fractionsOf(siblings).nodeOf(path));
    else
      this.nodes.set(path, this.vary(path, this.boundOf(path, "min"), this.boundOf(path, "max")));
    this.trail.pop();
    return this.nodes.get(path)!;
  }

  /** A new variable, as a node that runs from `low` to `high`. */
  vary(path: string, low: Node, high: Node): Node {
    const { formula } = this;
    const index = this.variables.length;
    this.variables.push(path);
    const least = formula.steps[low].low;
    const most = formula.steps[high].high;
    if (this.isNatural) return formula.variable(index, least, most);
    const variable = formula.variable(index, 0, 1);
    if (this.parameters.get(path)?.range?.scale === "log")
      return formula.logarithmic(low, high, variable);
    const rise = formula.multiply(variable, formula.subtract(high, low));
    return formula.narrow(formula.add(low, rise), least, most);
  }

  /** Fractions that all have links must still sum to 1. */
  checkSums(): void {
    for (const { path, siblings } of this.parameters.values())
      if (siblings?.[0] === path) checkLinkedSum(this, siblings);
  }

  /** What an equal or fractional link multiplies its source by. */
  factorOf(path: string): Node {
    const isRatio = this.spec.links[path].type === "fractional";
    return isRatio ? this.nodeOf(ratioPath(path)) : this.formula.constant(1);
  }

  boundOf(path: string, end: "min" | "max"): Node {
    const { min, max } = this.parameters.get(path)!.range!;
    const value = this.spec.boundMaps?.[path]?.[end === "min" ? 0 : 1];
    if (!isMap(value)) return this.formula.constant(end === "min" ? min : max);
    return this.formula.given(this.maps[value.map].offset, min, max);
  }

  private follow(path: string): Node {
    const { formula } = this;
    const link = this.spec.links[path];
    if (link.type === "fixed") {
      if (!isMap(link.value)) return formula.constant(link.value as number);
      const { offset, low, high } = this.maps[link.value.map];
      return formula.given(offset, low, high);
    }
    if (link.type === "function") return this.call(path, link);
    if (link.type !== "tortuous")
      return formula.multiply(this.factorOf(path), this.nodeOf(link.to));
    // λ⊥ = (1 − f)·λ∥, where f is the share of the two spaces that is inside (Szafer et al. 1995).
    const extra = this.nodeOf(link.extra);
    const outside = formula.share(extra, formula.add(this.nodeOf(link.intra), extra));
    return formula.multiply(outside, this.nodeOf(link.parallel));
  }

  private call(path: string, link: FunctionLink): Node {
    const sources = link.sources.map(({ name, path: source }) => {
      const node = this.nodeOf(source);
      const { low, high, isFitted = false } = this.formula.steps[node];
      return { name, node, low, high, isFitted };
    });
    const call = { name: nameOf(this.spec, path), code: link.code, sources };
    return linkNodeOf(this.formula, this.parameters.get(path)!, call);
  }

  private fractionsOf(siblings: string[]): Fractions {
    if (!this.fractions.has(siblings[0]))
      this.fractions.set(siblings[0], new Fractions(this, siblings));
    return this.fractions.get(siblings[0])!;
  }
}
