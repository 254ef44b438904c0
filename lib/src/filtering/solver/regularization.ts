// The term Ω of min ½‖Ax − y‖² + Ω(x).
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber, INSPECT } from "../../core/format.js";

/** Lists of column numbers. Any two must be disjoint, or one inside the other. */
export type Groups = readonly ArrayLike<number>[];

/** Smallest first, the order in which shrinking nested groups is exact (Jenatton et al. 2011). */
function nestingOrder(groups: readonly Uint32Array[], end: number): number[] {
  const order = [...groups.keys()].sort((a, b) => groups[a].length - groups[b].length);
  const owners = new Int32Array(end).fill(-1);
  for (const group of order) {
    const taken = new Map<number, number>();
    for (const column of groups[group]) {
      const owner = owners[column];
      if (owner === group)
        throw new InputError("invalid-groups", `Group ${group} lists column ${column} twice.`);
      if (owner >= 0) taken.set(owner, (taken.get(owner) ?? 0) + 1);
      owners[column] = group;
    }
    for (const [other, count] of taken)
      if (count < groups[other].length)
        throw new InputError(
          "invalid-groups",
          `Groups ${other} and ${group} overlap, but neither lies inside the other.`,
        );
  }
  return order;
}

export function normOver(x: ArrayLike<number>, group: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < group.length; i++) sum += x[group[i]] * x[group[i]];
  return Math.sqrt(sum);
}

/**
 * Ω(x) = λ·Σ w·‖x over a group‖₂, with or without the constraint x ≥ 0. For another convex penalty,
 * extend it and override `prox` and `value`.
 */
export abstract class RegularizationTerm {
  readonly nonNegativity: boolean;
  /** λ. */
  readonly regularizationParameter: number;
  readonly groups: readonly Uint32Array[];
  readonly weights: Float64Array;
  /**
   * One more than the highest column in a group.
   * @internal
   */
  readonly end: number = 0;
  private readonly order: number[];

  constructor(
    nonNegativity: boolean,
    parameter: number = 0,
    groups: Groups = [],
    weights: ArrayLike<number> = [],
  ) {
    this.nonNegativity = nonNegativity;
    this.regularizationParameter = checkNumber("regularizationParameter", parameter, { min: 0 });
    if (groups.length !== weights.length)
      throw new InputError(
        "shape-mismatch",
        `There are ${formatCount(groups.length, "group")}, but ${formatCount(weights.length, "weight")}.`,
      );
    this.weights = Float64Array.from(weights, (weight) =>
      checkNumber("A group's weight", weight, { min: 0 }),
    );
    const rule = { min: 0, max: 2 ** 31 - 2, integer: true };
    this.groups = groups.map((group, i) => {
      checkNumber(`The length of group ${i}`, group?.length);
      return Uint32Array.from(group, (column) => checkNumber("A column in a group", column, rule));
    });
    for (const group of this.groups)
      for (const column of group) this.end = Math.max(this.end, column + 1);
    this.order = nestingOrder(this.groups, this.end);
  }

  /** Ω(x), leaving the constraint aside. */
  value(x: ArrayLike<number>): number {
    this.checkLength(x.length);
    const sum = this.groups.reduce(
      (all, group, i) => all + this.weights[i] * normOver(x, group),
      0,
    );
    return this.regularizationParameter * sum;
  }

  /** The u that minimises step·Ω(u) + ½‖u − x‖². */
  prox(x: ArrayLike<number>, step: number = 1): Float64Array {
    this.checkLength(x.length);
    const result = Float64Array.from(x);
    this.shrink(result, new Float64Array(x.length).fill(1), checkNumber("step", step, { min: 0 }));
    return result;
  }

  toString(): string {
    const { groups, regularizationParameter, nonNegativity } = this;
    const parts = [
      nonNegativity && "x ≥ 0",
      groups.length > 0 &&
        `sparsity over ${formatCount(groups.length, "group")} with λ = ${formatNumber(regularizationParameter)}`,
    ];
    if (this.hasOwnProx) parts.push(`the prox of ${this.constructor.name || "a subclass"}`);
    return parts.filter(Boolean).join(", and ") || "no regularisation";
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  /**
   * Whether a subclass has replaced `prox`, so that `shrink` does not stand for it.
   * @internal
   */
  get hasOwnProx(): boolean {
    return this.prox !== RegularizationTerm.prototype.prox;
  }

  /** @internal */
  checkLength(length: number): void {
    if (length < this.end)
      throw new InputError(
        "invalid-groups",
        `A group holds column ${this.end - 1}, but there are only ${formatCount(length, "column")}, counted from 0.`,
      );
  }

  /**
   * The steps must be alike within a group.
   * @internal
   */
  shrink(x: Float64Array, steps: Float64Array, scale: number): void {
    if (this.nonNegativity) for (let i = 0; i < x.length; i++) x[i] = Math.max(0, x[i]);
    for (const index of this.order) {
      const group = this.groups[index];
      const threshold =
        scale * steps[group[0]] * this.regularizationParameter * this.weights[index];
      const norm = normOver(x, group);
      const factor = norm > threshold ? 1 - threshold / norm : 0;
      for (let i = 0; i < group.length; i++) x[group[i]] = factor * x[group[i]] || 0;
    }
  }

  /**
   * Raises each value to the highest in its group.
   * @internal
   */
  level(values: Float64Array): void {
    for (const group of this.order.map((index) => this.groups[index])) {
      const highest = group.reduce((most, column) => Math.max(most, values[column]), 0);
      for (const column of group) values[column] = highest;
    }
  }
}

export class NoRegularization extends RegularizationTerm {
  constructor() {
    super(false);
  }
}

export class NonNegativity extends RegularizationTerm {
  constructor() {
    super(true);
  }
}

export class StructuredSparsity extends RegularizationTerm {
  constructor(regularizationParameter: number, groups: Groups, weights: ArrayLike<number>) {
    super(false, regularizationParameter, groups, weights);
  }
}

export class NonNegativeStructuredSparsity extends RegularizationTerm {
  constructor(regularizationParameter: number, groups: Groups, weights: ArrayLike<number>) {
    super(true, regularizationParameter, groups, weights);
  }
}

export interface RegularizationOptions {
  nonNegativity?: boolean;
  regularizationParameter?: number;
  groups?: Groups;
  /** One for each group. Default: 1. */
  weights?: ArrayLike<number>;
}

/** The one of the four terms that the options describe. */
export function createRegularization(options: RegularizationOptions = {}): RegularizationTerm {
  const { nonNegativity, regularizationParameter = 0, groups } = options;
  if (checkNumber("regularizationParameter", regularizationParameter, { min: 0 }) === 0)
    return nonNegativity ? new NonNegativity() : new NoRegularization();
  if (!groups)
    throw new InputError(
      "invalid-option",
      "A regularizationParameter above 0 needs groups. Groups of one column each give the lasso.",
    );
  const Term = nonNegativity ? NonNegativeStructuredSparsity : StructuredSparsity;
  return new Term(regularizationParameter, groups, options.weights ?? groups.map(() => 1));
}
