// The term Ω of min ½‖Ax − y‖² + Ω(x).
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber, INSPECT } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";

/** Lists of column numbers. Any two must be disjoint, or one inside the other. */
export type Groups = readonly ArrayLike<number>[];

/** Orders the groups with the smallest first, in which shrinking nested groups is exact (Jenatton et al. 2011). */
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
 * The penalty of a solve: Ω(x) = λ·Σ w·‖x over a group‖₂, with or without the constraint x ≥ 0. For another convex penalty,
 * extend it and override `prox` and `value`.
 */
export abstract class RegularizationTerm {
  /** Whether x must not be negative. */
  readonly nonNegativity: boolean;
  /** The strength λ of the penalty. */
  readonly regularizationParameter: number;
  /** Each group lists its columns. */
  readonly groups: readonly Uint32Array[];
  /** Each group has a weight w. */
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

  /** Gives Ω(x), leaving the constraint aside. */
  value(x: ArrayLike<number>): number {
    this.checkLength(x.length);
    const sum = this.groups.reduce(
      (all, group, i) => all + this.weights[i] * normOver(x, group),
      0,
    );
    return this.regularizationParameter * sum;
  }

  /** The proximal map, which gives the u that minimises step·Ω(u) + ½‖u − x‖². */
  prox(x: ArrayLike<number>, step: number = 1): Float64Array {
    this.checkLength(x.length);
    const result = Float64Array.from(x);
    this.shrink(result, new Float64Array(x.length).fill(1), checkNumber("step", step, { min: 0 }));
    return result;
  }

  /** Says the constraint and the penalty in words. */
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
   * Applies the proximal map in place. The steps must be alike within a group.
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

/** No penalty and no constraint, which leaves plain least squares. */
export class NoRegularization extends RegularizationTerm {
  constructor() {
    super(false);
  }
}

/** The constraint x ≥ 0, without a penalty. */
export class NonNegativity extends RegularizationTerm {
  constructor() {
    super(true);
  }
}

/** The group lasso λ·Σ w·‖x over a group‖₂, which sets whole groups to 0. */
export class StructuredSparsity extends RegularizationTerm {
  constructor(regularizationParameter: number, groups: Groups, weights: ArrayLike<number>) {
    super(false, regularizationParameter, groups, weights);
  }
}

/** The group lasso λ·Σ w·‖x over a group‖₂, with the constraint x ≥ 0. */
export class NonNegativeStructuredSparsity extends RegularizationTerm {
  constructor(regularizationParameter: number, groups: Groups, weights: ArrayLike<number>) {
    super(true, regularizationParameter, groups, weights);
  }
}

export const REGULARIZATION_OPTIONS = {
  nonNegativity: option.boolean({ help: "No unknown may be negative.", default: false }),
  regularizationParameter: option.number({
    help: "The strength λ of the penalty on the `groups`.",
    min: 0,
    default: 0,
  }),
  groups: option.of<Groups>()({
    help: "Each group lists its columns. Any two must be disjoint, or one must lie inside the other.",
  }),
  weights: option.of<ArrayLike<number>>()({
    help: "Each group's norm is multiplied by its weight here.",
    defaultText: "1 for each",
  }),
};

/** The options of `createRegularization`. */
export interface RegularizationOptions extends OptionsOf<typeof REGULARIZATION_OPTIONS> {}

/** Makes the penalty that the options describe: none, x ≥ 0, sparsity over groups, or both. */
export function createRegularization(options: RegularizationOptions = {}): RegularizationTerm {
  const settings = settle("createRegularization", REGULARIZATION_OPTIONS, options);
  const { nonNegativity, regularizationParameter, groups } = settings;
  if (regularizationParameter === 0)
    return nonNegativity ? new NonNegativity() : new NoRegularization();
  if (!groups)
    throw new InputError(
      "invalid-option",
      "A regularizationParameter above 0 needs groups. Groups of one column each give the lasso.",
    );
  const Term = nonNegativity ? NonNegativeStructuredSparsity : StructuredSparsity;
  return new Term(regularizationParameter, groups, settings.weights ?? groups.map(() => 1));
}
