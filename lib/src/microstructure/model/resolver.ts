// Follows a model's links, to give each scalar parameter as a node of a formula (formula.ts). A free parameter
// gets a variable, a fixed one a constant or a given number, and a linked one some arithmetic on its sources.
//
// Fractions that sum to 1 are found by stick-breaking: each in turn takes a share of what those before it left,
// and the last takes the rest. So the solver needs only bounds, and no constraint on their sum.
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { FormulaBuilder, type Node } from "./formula.js";
import type { Parameter } from "./parameters.js";
import { isMap, nameOf, parametersOf, ratioPath, type ModelSpec } from "./spec.js";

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

/** Fractions may miss a sum of 1 by this much, as typed decimals and float32 maps do. */
const ROUNDING = 1e-5;

export class Resolver {
  readonly formula: FormulaBuilder = new FormulaBuilder();
  /** The path that each variable sets. A later one's range may depend on those before it. */
  readonly variables: string[] = [];
  readonly parameters: Map<string, Parameter>;
  private readonly nodes: Map<string, Node> = new Map();
  /** The paths that are being resolved, each waiting for the next. One that comes twice closes a circle. */
  private readonly trail: string[] = [];

  constructor(
    private readonly spec: ModelSpec,
    private readonly maps: readonly MapInput[],
    private readonly coordinates: Coordinates,
  ) {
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
    else if (siblings) this.shareOut(siblings);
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
    if (this.coordinates === "natural") return formula.variable(index, least, most);
    const variable = formula.variable(index, 0, 1);
    if (this.parameters.get(path)?.range?.scale === "log")
      return formula.logarithmic(low, high, variable);
    const rise = formula.multiply(variable, formula.subtract(high, low));
    return formula.narrow(formula.add(low, rise), least, most);
  }

  /** Fractions that all have links must still sum to 1. */
  checkSums(): void {
    for (const { path, siblings } of this.parameters.values()) {
      if (siblings?.[0] !== path || siblings.some((other) => !this.spec.links[other])) continue;
      const { low, high } =
        this.formula.steps[this.sum(siblings.map((other) => this.nodeOf(other)))];
      if (low > 1 + ROUNDING || high < 1 - ROUNDING)
        this.refuseSum(siblings, `sum to ${formatNumber(low)}`);
      if (low < high) this.refuseSum(siblings, "all have links, so nothing holds their sum");
    }
  }

  private boundOf(path: string, end: "min" | "max"): Node {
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
    if (link.type !== "tortuous")
      return formula.multiply(this.factorOf(path), this.nodeOf(link.to));
    // λ⊥ = (1 − f)·λ∥, where f is the share of the two spaces that is inside (Szafer et al. 1995).
    const extra = this.nodeOf(link.extra);
    const outside = formula.share(extra, formula.add(this.nodeOf(link.intra), extra));
    return formula.multiply(outside, this.nodeOf(link.parallel));
  }

  /** What an equal or fractional link multiplies its source by. */
  private factorOf(path: string): Node {
    const isRatio = this.spec.links[path].type === "fractional";
    return isRatio ? this.nodeOf(ratioPath(path)) : this.formula.constant(1);
  }

  /** Where a chain of equal and fractional links ends, and the paths along it. */
  private chainFrom(path: string): [end: string, passed: string[]] {
    const passed: string[] = [];
    let at = path;
    for (;;) {
      const link = this.spec.links[at];
      if (!link || !("to" in link) || passed.includes(at)) return [at, passed];
      passed.push(at);
      at = link.to;
    }
  }

  /** Each free fraction in turn takes a part of what is left, within what the bounds of the later ones allow. */
  private shareOut(siblings: string[]): void {
    const { formula } = this;
    const zero = formula.constant(0);
    const one = formula.constant(1);
    const free = siblings.filter((path) => !this.spec.links[path]);
    // A free fraction takes up its own value, and that of each sibling that follows it: its multiple, in all.
    // Any other linked fraction is taken from the whole first.
    const multiples = free.map(() => one);
    let rest = one;
    for (const path of siblings.filter((other) => this.spec.links[other])) {
      const [end, passed] = this.chainFrom(path);
      const leader = free.indexOf(end);
      if (leader < 0) rest = formula.subtract(rest, this.nodeOf(path));
      else {
        const factor = passed.reduce(
          (all, step) => formula.multiply(all, this.factorOf(step)),
          one,
        );
        multiples[leader] = formula.add(multiples[leader], factor);
      }
    }
    const limits = (end: "min" | "max"): Node[] =>
      free.map((path, i) => formula.multiply(multiples[i], this.boundOf(path, end)));
    const lows = limits("min");
    const highs = limits("max");
    const { steps } = formula;
    if (
      steps[this.sum(lows)].low > steps[rest].high + ROUNDING ||
      steps[this.sum(highs)].high < steps[rest].low - ROUNDING
    )
      this.refuseSum(siblings, "cannot keep to their fixed values and bounds");

    rest = formula.greater(rest, zero);
    free.forEach((path, i) => {
      let taken = rest;
      if (i < free.length - 1 && this.coordinates === "natural")
        taken = formula.multiply(multiples[i], this.vary(path, zero, one));
      else if (i < free.length - 1) {
        const low = formula.greater(lows[i], formula.subtract(rest, this.sum(highs.slice(i + 1))));
        const high = formula.lesser(highs[i], formula.subtract(rest, this.sum(lows.slice(i + 1))));
        taken = this.vary(path, low, high);
      }
      this.nodes.set(path, formula.narrow(formula.share(taken, multiples[i]), 0, 1));
      rest = formula.narrow(formula.subtract(rest, taken), 0, 1);
    });
  }

  private sum(nodes: Node[]): Node {
    return nodes.reduce((total, node) => this.formula.add(total, node), this.formula.constant(0));
  }

  private refuseSum(siblings: string[], fault: string): never {
    const names = siblings.map((path) => nameOf(this.spec, path)).join(", ");
    throw new InputError(
      "invalid-fractions",
      `${names} must sum to 1, but ${fault}. Leave one free.`,
    );
  }
}
