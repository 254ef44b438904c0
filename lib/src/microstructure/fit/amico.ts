// The solver "amico" (Daducci et al. 2015). Along known axes, each outermost part's signal is computed on a grid
// of its own parameters. Those signals are the atoms, the columns of A, and their weights w fit the data y:
//
//   minimise ½|A·w − y|² + Σ l1·wᵢ + ½Σ l2·wᵢ²  subject to w ≥ 0.
//
// The penalties bias the weights, so the atoms that got any are fitted again without them. A part's fraction is then
// the sum of its atoms' weights, and each other parameter is the weighted mean of its grid values.
import { checkChoice, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { roundUpTo } from "../../math/dense.js";
import { NonnegativeSolver } from "../../optim/nonnegative-least-squares.js";
import type { Workspace } from "../../parallel/workspace.js";
import { Formula } from "../model/formula.js";
import type { Plan } from "../model/plan.js";
import { nameOf, type ModelSpec } from "../model/spec.js";
import { USUAL_RIDGE, type ModelFitOptions } from "./fit-options.js";
import { linearVariables, setFractions } from "./linear-fractions.js";
import type { Objective } from "./objective.js";
import { applyGuesses, middleState, valueAlong, type SearchSpace } from "./search-space.js";
import type { Starter } from "./starter.js";

interface Atom {
  /** The index of its outermost part. */
  part: number;
  /** The variables that its signal depends on, and their values. */
  settings: [variable: number, value: number][];
  l1: number;
  l2: number;
}

/** It can be posted to a worker. */
export interface AtomSearch {
  solver: "amico";
  atoms: Atom[];
  /** The variables of the outermost fractions. */
  linear: number[];
}

/** The Gram matrix of more atoms than this, for one part, would take too long in each voxel. */
const MAX_ATOMS = 2000;
/** Lighter atoms are left out of the refit without penalties. */
const MIN_WEIGHT = 1e-4;

/** Those of the `open` variables that change the signal of one part. */
function variablesOf(plan: Plan, part: number, open: number[], given: Float64Array): number[] {
  const count = plan.variables.length;
  const formula = new Formula(plan.steps, count);
  // The variables get unequal values, so that no derivative vanishes by symmetry.
  formula.evaluate(
    Float64Array.from(plan.variables, (_, k) => 0.4 + 0.01 * k),
    given,
  );
  const nodes = plan.terms.flatMap((term) =>
    term.part === part ? [term.weightInPart, ...term.inputs, ...(term.spread?.inputs ?? [])] : [],
  );
  return open.filter((k) => nodes.some((node) => formula.derivatives[node * count + k] !== 0));
}

export function planAtoms(
  spec: ModelSpec,
  plan: Plan,
  search: SearchSpace,
  given: Float64Array,
  { gridSteps, penalties = {} }: { gridSteps: number; penalties: ModelFitOptions["penalties"] },
): AtomSearch {
  const parts = "parts" in spec.root ? Object.keys(spec.root.parts) : ["model"];
  const linear = linearVariables(spec, plan);
  const [axis] = [...search.axes, ...search.fans].map((i) =>
    nameOf(spec, plan.orientations[i].path),
  );
  const refuse = (need: string): never => {
    throw new InputError("invalid-option", `The solver "amico" needs ${need}`);
  };
  if (axis) refuse(`to know ${axis}. Fix it to a map, such as a tensor fit's first eigenvector.`);
  if (linear.length < parts.length - 1)
    refuse("outermost fractions without links, bounds or guesses.");
  checkNumber("gridSteps", gridSteps, { min: 2 });
  for (const name of Object.keys(penalties)) checkChoice("A part in penalties", name, parts);
  const atoms = parts.flatMap((name, part): Atom[] => {
    const variables = variablesOf(plan, part, search.variables, given);
    const length = gridSteps ** variables.length;
    if (length > MAX_ATOMS)
      refuse(`at most ${MAX_ATOMS} signals a part, but ${name} has ${length}. Lower gridSteps.`);
    const l1 = checkNumber(`The l1 of ${name}`, penalties[name]?.l1 ?? 0, { min: 0 });
    const l2 = checkNumber(`The l2 of ${name}`, penalties[name]?.l2 ?? USUAL_RIDGE, { min: 0 });
    return Array.from({ length }, (_, index) => {
      // The digits of the index choose each variable's step. This grid includes both bounds.
      const settings = variables.map((variable, k): [number, number] => {
        const step = Math.floor(index / gridSteps ** k) % gridSteps;
        return [variable, valueAlong(search, variable, step / (gridSteps - 1))];
      });
      return { part, settings, l1, l2 };
    });
  });
  return { solver: "amico", atoms, linear };
}

export class AtomStarter implements Starter {
  readonly count: number = 1;
  readonly isFinal: boolean = true;
  private readonly solver: NonnegativeSolver;
  /** It has a row for each atom, and then one for the data. */
  private readonly signals: Float64Array;
  private readonly products: Float64Array;
  private readonly gram: Float64Array;
  private readonly target: Float64Array;

  constructor(
    private readonly dictionary: AtomSearch,
    private readonly search: SearchSpace,
    private readonly objective: Objective,
    private readonly workspace: Workspace,
  ) {
    const { length } = dictionary.atoms;
    // The routine `multiplyDoubles` takes four rows at a time.
    const rows = roundUpTo(4, length + 1);
    this.solver = new NonnegativeSolver(length);
    this.signals = workspace.zeroedDoubles(rows * objective.measured.length);
    this.products = workspace.zeroedDoubles(rows);
    this.gram = new Float64Array(length * length);
    this.target = new Float64Array(length);
  }

  propose(_index: number, _voxel: number, state: Float64Array): boolean {
    const { evaluator } = this.objective;
    state.set(middleState(evaluator));
    evaluator.space.orientFixed(state, evaluator.given);
    applyGuesses(this.search, evaluator, state);
    this.fillSignals(state);
    const weights = this.solve();
    const { atoms, linear } = this.dictionary;
    const shares = new Float64Array(linear.length + 1);
    const sums = new Float64Array(state.length);
    const totals = new Float64Array(state.length);
    atoms.forEach(({ part, settings }, i) => {
      shares[part] += weights[i];
      if (!(weights[i] > 0)) return;
      for (const [variable, value] of settings) {
        sums[variable] += weights[i] * value;
        totals[variable] += weights[i];
      }
    });
    // The parameters of a part without weight stay in the middle of their bounds.
    for (const k of this.search.variables) state[k] = totals[k] > 0 ? sums[k] / totals[k] : 0.5;
    setFractions(shares, linear, state);
    return true;
  }

  private fillSignals(state: Float64Array): void {
    const { signals } = this;
    const { evaluator, measured, weights } = this.objective;
    const { atoms } = this.dictionary;
    const { length } = measured;
    atoms.forEach(({ part, settings }, row) => {
      for (const setting of settings) state[setting[0]] = setting[1];
      evaluator.evaluatePart(state, part);
      for (let i = 0; i < length; i++) signals[row * length + i] = weights[i] * evaluator.rows[i];
    });
    for (let i = 0; i < length; i++) signals[atoms.length * length + i] = weights[i] * measured[i];
  }

  /** Returns the weight of each atom. */
  private solve(): Float64Array {
    const { signals, products, gram, target, solver } = this;
    const { atoms } = this.dictionary;
    const count = atoms.length;
    const { length } = this.objective.measured;
    atoms.forEach(({ l1, l2 }, i) => {
      const row = signals.byteOffset + 8 * i * length;
      const { multiplyDoubles } = this.workspace.kernels;
      multiplyDoubles(signals.byteOffset, row, products.byteOffset, products.length, length);
      gram.set(products.subarray(0, count), i * count);
      gram[i * count + i] += l2;
      target[i] = products[count] - l1;
    });
    solver.solve(gram, target);

    // Take the penalties out again. A target of −∞ keeps an atom at a weight of 0.
    atoms.forEach(({ l1, l2 }, i) => {
      gram[i * count + i] -= l2;
      target[i] = solver.solution[i] > MIN_WEIGHT ? target[i] + l1 : -Infinity;
    });
    solver.solve(gram, target);
    return solver.solution;
  }
}
