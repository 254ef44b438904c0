// Follows a model's links, to give each scalar parameter as a node of a formula (formula.ts). A free parameter
// gets a variable, a fixed one a constant or a given number, and a linked one some arithmetic on its sources.
//
// Fractions that sum to 1 are found by stick-breaking: each in turn takes a share of what those before it left,
// and the last takes the rest. So the solver needs only bounds, and no constraint on their sum.
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { FormulaBuilder, SUM_ROUNDING, type Node } from "./formula.js";
import { rangeOfTrials, tryNode } from "./node-trials.js";
import type { Parameter } from "./parameters.js";
import {
  isMap,
  nameOf,
  parametersOf,
  ratioPath,
  sourcesOf,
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

/** Float32 maps may put a link's value this share of its parameter's range beyond what makes sense. */
const LINK_ROUNDING = 1e-6;

/** How a set of fractions that sum to 1 is shared out. */
interface Sharing {
  /** Those without a link, in the order in which they take their shares. */
  free: string[];
  /** Each takes up its own value, and that of each sibling that is equal to it or a part of it: this multiple, in all. */
  multiples: Node[];
  /** What is left by the linked ones that do not depend on their free siblings. */
  rest: Node;
  /** The other linked ones, which are taken off after the first `earlyCount` free ones, since they read those. */
  late: string[];
  earlyCount: number;
}

export class Resolver {
  readonly formula: FormulaBuilder = new FormulaBuilder();
  /** The path that each variable sets. A later one's range may depend on those before it. */
  readonly variables: string[] = [];
  readonly parameters: Map<string, Parameter>;
  private readonly nodes: Map<string, Node> = new Map();
  /** What each free fraction takes of the whole, with the siblings that are multiples of it. */
  private readonly takings: Map<string, Node> = new Map();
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
    else if (siblings) this.shareOut(siblings, path);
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
      if (low > 1 + SUM_ROUNDING || high < 1 - SUM_ROUNDING)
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
    if (link.type === "function") return this.call(path, link);
    if (link.type !== "tortuous")
      return formula.multiply(this.factorOf(path), this.nodeOf(link.to));
    // λ⊥ = (1 − f)·λ∥, where f is the share of the two spaces that is inside (Szafer et al. 1995).
    const extra = this.nodeOf(link.extra);
    const outside = formula.share(extra, formula.add(this.nodeOf(link.intra), extra));
    return formula.multiply(outside, this.nodeOf(link.parallel));
  }

  /** The node of a user's function. Trials tell its range, or its value if it reads only constants. */
  private call(path: string, { code, sources }: FunctionLink): Node {
    const { formula } = this;
    const { range, isShare, isTime, siblings } = this.parameters.get(path)!;
    const { min, max } = range!;
    const lowest = isTime ? Number.MIN_VALUE : 0;
    const call = {
      name: nameOf(this.spec, path),
      code,
      sources: sources.map(({ name, path: source }) => {
        const node = this.nodeOf(source);
        const { low, high, isFitted = false } = formula.steps[node];
        return { name, node, low, high, isFitted };
      }),
      least: min < 0 ? -Infinity : lowest,
      most: isShare ? 1 : Infinity,
      slack: isTime ? 0 : LINK_ROUNDING * (max - min),
    };
    if (code.isUntrusted) return formula.call(call, siblings ? 0 : min, siblings ? 1 : max);

    const node = formula.call(call, min, max);
    const trials = tryNode(formula.steps, node);
    if (trials.within.length === 0 && !trials.readsMaps)
      throw new InputError("invalid-link", trials.fault!);
    const { low, high } = rangeOfTrials(trials);
    if (call.sources.every((source) => source.low === source.high))
      return formula.setRange(node, low, low);
    // Sums of fractions rest on their ranges, so those must be certain. Trials that all agree may have missed a branch.
    if (siblings) return formula.setRange(node, 0, 1);
    if (!(low < high)) return formula.setRange(node, Math.min(min, low), Math.max(max, high));
    return formula.setRange(node, Math.max(call.least, low), Math.min(call.most, high));
  }

  /** A path, and all those that its link reads, directly or through others. */
  private reachOf(path: string): string[] {
    const { links } = this.spec;
    const reached = new Set([path]);
    for (const each of reached)
      for (const source of links[each] ? sourcesOf(links[each]) : []) reached.add(source);
    return [...reached];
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

  /** Sorts a set of fractions by how each gets its value. */
  private arrange(siblings: string[]): Sharing {
    const { formula } = this;
    const { links } = this.spec;
    const unlinked = siblings.filter((path) => !links[path]);
    const one = formula.constant(1);
    const multiples = new Map(unlinked.map((path) => [path, one]));
    const late: string[] = [];
    const read = new Set<string>();
    let rest = one;
    for (const path of siblings.filter((other) => links[other])) {
      const [end, passed] = this.chainFrom(path);
      const sources = this.reachOf(path).filter((other) => unlinked.includes(other));
      if (multiples.has(end)) {
        const factor = passed.reduce(
          (all, step) => formula.multiply(all, this.factorOf(step)),
          one,
        );
        multiples.set(end, formula.add(multiples.get(end)!, factor));
      } else if (sources.length > 0) {
        late.push(path);
        for (const source of sources) read.add(source);
      } else rest = formula.subtract(rest, this.nodeOf(path));
    }
    const early = unlinked.slice(0, -1).filter((path) => read.has(path));
    const free = [...early, ...unlinked.filter((path) => !early.includes(path))];
    return {
      free,
      multiples: free.map((path) => multiples.get(path)!),
      rest,
      earlyCount: early.length,
      late,
    };
  }

  /**
   * Each free fraction in turn takes a part of what is left, within what the bounds of the later ones allow. If the
   * `wanted` one is read by a sibling's link, it stops short of that link, which may be waiting for it.
   */
  private shareOut(siblings: string[], wanted: string): void {
    const { formula } = this;
    const zero = formula.constant(0);
    const sharing = this.arrange(siblings);
    const { free, multiples, earlyCount, late } = sharing;
    const limits = (end: "min" | "max"): Node[] =>
      free.map((path, i) => formula.multiply(multiples[i], this.boundOf(path, end)));
    const lows = limits("min");
    const highs = limits("max");
    const { steps } = formula;
    let { rest } = sharing;
    if (
      steps[this.sum(lows)].low > steps[rest].high + SUM_ROUNDING ||
      (late.length === 0 && steps[this.sum(highs)].high < steps[rest].low - SUM_ROUNDING)
    )
      this.refuseSum(siblings, "cannot keep to their fixed values and bounds");

    const followsFunction = siblings
      .flatMap((path) => this.reachOf(path))
      .some((path) => this.spec.links[path]?.type === "function");
    if (!followsFunction) rest = formula.greater(rest, zero);
    for (const [i, path] of free.entries()) {
      if (i === earlyCount) {
        if (this.nodes.has(wanted)) return;
        for (const other of late) rest = formula.subtract(rest, this.nodeOf(other));
        // A user's function may leave the others more or less than their bounds allow, and the formula then fails.
        if (followsFunction)
          rest = this.held(rest, this.sum(lows.slice(i)), this.sum(highs.slice(i)));
      }
      const take = (): Node => {
        if (i === free.length - 1) return rest;
        if (this.coordinates === "natural")
          return formula.multiply(multiples[i], this.vary(path, zero, formula.constant(1)));
        const unclaimed =
          i < earlyCount ? zero : formula.subtract(rest, this.sum(highs.slice(i + 1)));
        const low = formula.greater(lows[i], unclaimed);
        const high = formula.lesser(highs[i], formula.subtract(rest, this.sum(lows.slice(i + 1))));
        return this.vary(path, low, high);
      };
      const taken = this.takings.get(path) ?? take();
      this.takings.set(path, taken);
      this.nodes.set(path, formula.narrow(formula.share(taken, multiples[i]), 0, 1));
      rest = formula.narrow(formula.subtract(rest, taken), 0, 1);
    }
  }

  /** A sum of fractions, which is NaN outside its limits. */
  private held(sum: Node, low: Node, high: Node): Node {
    const { formula } = this;
    const aboveLow = formula.add(low, formula.surplus(sum, low));
    return formula.narrow(formula.subtract(high, formula.surplus(high, aboveLow)), 0, 1);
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
