// Decides where the solver "brute2fine" takes its starts from, and prepares that.
//
// - A simple model, such as NODDI, has a dense grid, whose costs tell which of its starts are worth refining.
// - Any other model with at most one axis takes its starts from anchors.
// - With several axes or a fan, the grid is sparse. It gives more starts, which are given up once they prove futile.
// - If the user asks for a number of starts, the grid gives that many, and each is refined to its end.
import { stage, type SetUp } from "../../core/set-up.js";
import { halton } from "../../math/halton.js";
import { innerProduct } from "../../math/matrices.js";
import type { PortableFunction } from "../../parallel/portable-function.js";
import type { Workspace } from "../../parallel/workspace.js";
import { costOfPrograms, type EvaluationPlan } from "../engine/evaluation-plan.js";
import type { Evaluator } from "../engine/evaluator.js";
import type { Plan } from "../model/plan.js";
import { buildAnchors, type Anchors } from "./anchors.js";
import { buildDictionary, type Dictionary } from "./dictionary.js";
import { AUTO_STARTS, type FitSettings } from "./fit-options.js";
import { applyGuesses, middleState, type SearchSpace } from "./search-space.js";

/** It can be posted to a worker. It has a dictionary, anchors or both. */
export interface GridSearch {
  solver: "brute2fine";
  dictionary?: Dictionary;
  anchors?: Anchors;
  /** The number of the dictionary's segments, and so the most starts that it gives. */
  starts: number;
  /** Whether the dictionary's own costs decide which of its starts are refined. */
  prunesStarts: boolean;
  /** Whether each of the dictionary's starts is refined to its end. */
  isExhaustive: boolean;
  /** Otherwise no start is begun once a voxel has taken this many evaluations of the model. */
  budget: number;
  /** Nor once it has tried this many starts for each distinct minimum that it has met. */
  startsPerMinimum: number;
  /** The number of compartments. */
  termCount: number;
  /** Whether maps give each voxel its own fixed values, bounds or guesses. The signals are those of their means. */
  variesByVoxel: boolean;
}

/** A grid of more variables or axes than these is too sparse for a start's own cost to tell where it leads. */
const MAX_DENSE_VARIABLES = 3;
const MAX_DENSE_AXES = 1;
/** Without anchors, "auto" cuts the grid into this many segments. Most of their starts are given up after a few steps. */
const SPARSE_STARTS = 10;
/** With this many starts, each refined to its end, one lies on the right side of a null, however near to it the truth is. */
const NULL_STARTS = 10;
/** The budget of a model with one compartment, which is enough for about four starts. */
const USUAL_BUDGET = 40;
/** A costly function gets fewer evaluations, so that its fit takes about as long, but no fewer than this. */
const LEAST_BUDGET = 24;
/** A program is costly if it takes more than this many additions of vectors for each measurement and compartment. */
const USUAL_COST = 55;
/** The rest of an evaluation and its step take about as long as this many. */
const OTHER_COST = 30;
/** Compartments can stand in for one another, which multiplies the minima. The budget grows as this power of their number. */
const BUDGET_POWER = 1.5;
/** A minimum is taken to be the only one once this many starts for each compartment have all led to it. */
const STARTS_PER_TERM = 2;
/** With more unknowns than this, basins are smaller, and it takes one more start. */
const FEW_UNKNOWNS = 4;

/** The model's shape is tried at this many states. */
const SHAPE_TRIALS = 16;
/** Two changes of the signal are opposite if their product is below minus this, which is about a sample's noise squared. */
const OPPOSITE = 1e-3;

/** The indices of the orientations that differ from voxel to voxel: those that are searched, or that a map sets. */
function turningOrientations({ orientations }: Plan, search: SearchSpace): number[] {
  const mapped = [...orientations.keys()].filter(
    (index) =>
      typeof orientations[index].fixed === "number" ||
      search.axisGuesses.some(
        ([guessed, source]) => guessed === index && typeof source === "number",
      ),
  );
  return [...search.axes, ...search.fans, ...mapped];
}

/**
 * Whether a user's function may hide minima between the points of a grid, as the magnitude of an inversion recovery
 * does. One parameter and an axis are taken to behave as a stick does, and so are as quick to fit.
 */
function hasOpenFunction({ terms, steps }: Plan, { axes }: SearchSpace): boolean {
  return terms.some(
    ({ leaf, inputs }) =>
      leaf.physics.kind === "custom" &&
      inputs.filter((node) => steps[node].isFitted).length > (axes.length > 0 ? 1 : 0),
  );
}

/** Whether the model is the magnitude of a recovery. Each null then mirrors the true minimum in a false one, which may lie very near. */
function hasNulls({ terms }: Plan, { sharesS0Over }: FitSettings): boolean {
  const takesMagnitude = ({ source, helpers }: PortableFunction): boolean =>
    [source, ...Object.values(helpers)].some((text) => /\babs\b/.test(text));
  return (
    sharesS0Over !== undefined &&
    terms.some(({ leaf: { physics } }) => physics.kind === "custom" && takesMagnitude(physics.code))
  );
}

/**
 * Whether the model can be both prolate and oblate. Each shape then has a minimum, with axes at right angles, and
 * a grid cannot tell which is the lower. Turning the axis from z to x changes their signals in opposite ways.
 */
function* changesShape(search: SearchSpace, evaluator: Evaluator): SetUp<boolean> {
  if (search.axes.length === 0) return false;
  const { space, rows, rowBytes } = evaluator;
  const state = middleState(evaluator);
  space.orientFixed(state, evaluator.given);
  const changes: Float64Array[] = [];
  for (let trial = 0; trial < SHAPE_TRIALS; trial++) {
    search.variables.forEach((variable, k) => (state[variable] = halton(trial, k)));
    applyGuesses(search, evaluator, state);
    const [along, across] = [0, 1].map((x) => {
      space.orient(state, search.axes[0], x, 0, 1 - x);
      evaluator.evaluate(state, false);
      return Float64Array.from(rows.subarray(0, rowBytes / 4));
    });
    changes.push(along.map((value, i) => value - across[i]));
    yield;
  }
  return changes.some((first) => changes.some((second) => innerProduct(first, second) < -OPPOSITE));
}

function budgetOf(model: EvaluationPlan): number {
  const { length } = model.plan.terms;
  const cost = costOfPrograms(model) / (model.sampling.slots.length * length);
  const affordable = (USUAL_BUDGET * (USUAL_COST + OTHER_COST)) / (cost + OTHER_COST);
  return Math.max(LEAST_BUDGET, Math.min(USUAL_BUDGET, affordable)) * length ** BUDGET_POWER;
}

/** `hasPriors` tells that the cost has a part which neither the grid nor the anchors know. */
export function* planGrid(
  model: EvaluationPlan,
  search: SearchSpace,
  evaluator: Evaluator,
  settings: FitSettings,
  hasPriors: boolean,
  workspace: Workspace,
): SetUp<GridSearch> {
  const { plan } = model;
  const wanted =
    settings.starts === "auto" && hasNulls(plan, settings) ? NULL_STARTS : settings.starts;
  const isExhaustive = wanted !== "auto";
  const variesByVoxel = evaluator.given.length > 0;
  const turning = turningOrientations(plan, search);
  const canAnchor =
    search.variables.length > 0 &&
    (turning.length === 0 ||
      (turning.length === 1 && plan.orientations.every(({ around }) => around === undefined)));
  // Pruning takes minima within one step of an even grid for the same. That step may span all of an uneven grid.
  const isDense =
    search.axes.length <= MAX_DENSE_AXES &&
    search.variables.length <= MAX_DENSE_VARIABLES &&
    Object.keys(search.spacing).length === 0;
  const suitsGrid =
    isDense &&
    !variesByVoxel &&
    !hasPriors &&
    !hasOpenFunction(plan, search) &&
    !(yield* changesShape(search, evaluator));
  const automatic = isDense ? AUTO_STARTS : SPARSE_STARTS;
  const starts = wanted === "auto" ? automatic : wanted;

  // Whoever asks for at least as many starts as "auto" takes must not get a worse fit.
  let anchors: Anchors | undefined;
  if (canAnchor && !suitsGrid && starts >= AUTO_STARTS) {
    const building = buildAnchors(search, evaluator, turning.at(0), settings, workspace);
    anchors = yield* stage(0, isExhaustive ? 0.5 : 1, building);
  }
  let dictionary: Dictionary | undefined;
  if (isExhaustive || !anchors) {
    const building = buildDictionary(search, evaluator, settings, workspace);
    dictionary = yield* stage(anchors ? 0.5 : 0, 1, building);
  }
  return {
    solver: "brute2fine",
    dictionary,
    anchors,
    starts: Math.min(starts, dictionary?.count ?? starts),
    prunesStarts: !isExhaustive && !anchors && isDense && !hasPriors,
    isExhaustive,
    budget: budgetOf(model),
    startsPerMinimum:
      STARTS_PER_TERM * plan.terms.length + (evaluator.space.unknowns > FEW_UNKNOWNS ? 1 : 0),
    termCount: plan.terms.length,
    variesByVoxel,
  };
}
