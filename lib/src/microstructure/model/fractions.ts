// Fractions that sum to 1 are found by stick-breaking: each in turn takes a share of what those before it left,
// and the last takes the rest. So the solver needs only bounds, and no constraint on their sum.
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { SUM_ROUNDING, type FormulaBuilder, type Node } from "./formula.js";
import { nameOf, sourcesOf, type ModelSpec } from "./spec.js";

/** What the resolver (resolver.ts) offers. */
export interface Resolution {
  readonly spec: ModelSpec;
  readonly formula: FormulaBuilder;
  /** Whether each variable is the value of a parameter, and need not keep to any bound. */
  readonly isNatural: boolean;
  nodeOf(path: string): Node;
  vary(path: string, low: Node, high: Node): Node;
  boundOf(path: string, end: "min" | "max"): Node;
  factorOf(path: string): Node;
}

/** A fraction without a link. */
interface Taker {
  path: string;
  /** It takes up its own value, and that of each sibling that is equal to it or a part of it: this multiple, in all. */
  multiple: Node;
  /** The least and the most that it may take. */
  low: Node;
  high: Node;
}

/** A path, and all those that its link reads, directly or through others. */
function reachOf({ links }: ModelSpec, path: string): string[] {
  const reached = new Set([path]);
  for (const each of reached)
    for (const source of links[each] ? sourcesOf(links[each]) : []) reached.add(source);
  return [...reached];
}

/** Where a chain of equal and fractional links ends, and the paths along it. */
function chainFrom({ links }: ModelSpec, path: string): [end: string, passed: string[]] {
  const passed: string[] = [];
  let at = path;
  for (;;) {
    const link = links[at];
    if (!link || !("to" in link) || passed.includes(at)) return [at, passed];
    passed.push(at);
    at = link.to;
  }
}

/** One set of fractions that sum to 1. */
export class Fractions {
  private readonly formula: FormulaBuilder;
  private readonly nodes: Map<string, Node> = new Map();
  /** The free fractions that a sibling's function reads take their shares first. Those siblings follow, and then the other free ones. */
  private readonly early: Taker[];
  private readonly followers: string[] = [];
  private readonly late: Taker[];
  /** What has not been taken yet. */
  private rest: Node;

  /** It takes off the linked fractions that depend on no free sibling, and shares out the early ones. */
  constructor(
    private readonly resolution: Resolution,
    private readonly siblings: string[],
  ) {
    const { spec, formula } = resolution;
    this.formula = formula;
    const one = formula.constant(1);
    const free = siblings.filter((path) => !spec.links[path]);
    const multiples = new Map(free.map((path) => [path, one]));
    this.rest = one;
    for (const path of siblings.filter((other) => spec.links[other])) {
      const [end, passed] = chainFrom(spec, path);
      if (free.includes(end)) {
        const factor = passed.reduce(
          (all, step) => formula.multiply(all, resolution.factorOf(step)),
          one,
        );
        multiples.set(end, formula.add(multiples.get(end)!, factor));
      } else if (reachOf(spec, path).some((source) => free.includes(source)))
        this.followers.push(path);
      else this.rest = formula.subtract(this.rest, resolution.nodeOf(path));
    }

    const takers = [...multiples].map(([path, multiple]) => ({
      path,
      multiple,
      low: formula.multiply(multiple, resolution.boundOf(path, "min")),
      high: formula.multiply(multiple, resolution.boundOf(path, "max")),
    }));
    const read = this.followers.flatMap((path) => reachOf(spec, path));
    this.early = takers.slice(0, -1).filter(({ path }) => read.includes(path));
    this.late = takers.filter((taker) => !this.early.includes(taker));
    this.checkBounds(takers);
    for (const [i, taker] of this.early.entries())
      this.take(taker, [...this.early.slice(i + 1), ...this.late], taker.low);
  }

  /** The node of a free fraction. */
  nodeOf(path: string): Node {
    if (!this.nodes.has(path)) this.shareOutLate();
    return this.nodes.get(path)!;
  }

  private checkBounds(takers: Taker[]): void {
    const { steps } = this.formula;
    const { low, high } = steps[this.rest];
    const isTooLittle = steps[this.total(takers, "low")].low > high + SUM_ROUNDING;
    const isTooMuch = steps[this.total(takers, "high")].high < low - SUM_ROUNDING;
    if (isTooLittle || (isTooMuch && this.followers.length === 0))
      refuseSum(
        this.resolution.spec,
        this.siblings,
        "cannot keep to their fixed values and bounds",
      );
  }

  private shareOutLate(): void {
    const { formula, late, resolution } = this;
    const { spec } = resolution;
    for (const path of this.followers)
      this.rest = formula.subtract(this.rest, resolution.nodeOf(path));
    const sources = this.siblings.flatMap((path) => reachOf(spec, path));
    const isUncertain =
      this.followers.length > 0 || sources.some((path) => spec.links[path]?.type === "function");
    if (isUncertain) this.failOutsideBounds();
    else this.rest = formula.greater(this.rest, formula.constant(0));
    for (const [i, taker] of late.entries()) {
      const later = late.slice(i + 1);
      const unclaimed = formula.subtract(this.rest, this.total(later, "high"));
      this.take(taker, later, formula.greater(taker.low, unclaimed));
    }
  }

  /** A user's function may leave the late fractions more or less than their bounds allow. The rest is then NaN. */
  private failOutsideBounds(): void {
    const { formula } = this;
    const low = this.total(this.late, "low");
    const high = this.total(this.late, "high");
    const aboveLow = formula.add(low, formula.surplus(this.rest, low));
    this.rest = formula.narrow(formula.subtract(high, formula.surplus(high, aboveLow)), 0, 1);
  }

  /** A fraction takes from `low` up to what the bounds of the later ones allow. The last takes all that is left. */
  private take({ path, multiple, high }: Taker, later: Taker[], low: Node): void {
    const { formula, resolution, rest } = this;
    let taken: Node;
    if (later.length === 0) taken = rest;
    else if (resolution.isNatural)
      taken = formula.multiply(
        multiple,
        resolution.vary(path, formula.constant(0), formula.constant(1)),
      );
    else
      taken = resolution.vary(
        path,
        low,
        formula.lesser(high, formula.subtract(rest, this.total(later, "low"))),
      );
    this.nodes.set(path, formula.narrow(formula.share(taken, multiple), 0, 1));
    this.rest = formula.narrow(formula.subtract(rest, taken), 0, 1);
  }

  private total(takers: Taker[], end: "low" | "high"): Node {
    return this.formula.sum(takers.map((taker) => taker[end]));
  }
}

/** Fractions that all have links must still sum to 1. */
export function checkLinkedSum(resolution: Resolution, siblings: string[]): void {
  const { spec, formula } = resolution;
  if (siblings.some((path) => !spec.links[path])) return;
  const { low, high } = formula.steps[formula.sum(siblings.map((path) => resolution.nodeOf(path)))];
  if (low > 1 + SUM_ROUNDING || high < 1 - SUM_ROUNDING)
    refuseSum(spec, siblings, `sum to ${formatNumber(low)}`);
  if (low < high) refuseSum(spec, siblings, "all have links, so nothing holds their sum");
}

function refuseSum(spec: ModelSpec, siblings: string[], fault: string): never {
  const names = siblings.map((path) => nameOf(spec, path)).join(", ");
  throw new InputError(
    "invalid-fractions",
    `${names} must sum to 1, but ${fault}. Leave one free.`,
  );
}
