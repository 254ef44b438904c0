// The plan is a model compiled for the engine. Its tree of parts becomes a flat sum of terms,
//
//   E = Σ weight × compartment, each perhaps spread by a distribution around an axis,
//
// in which every weight and parameter is a node of one formula (formula.ts).
import { InputError } from "../../core/errors.js";
import {
  isSigned,
  type LeafSpec,
  type PartSpec,
  type SpreadSpec,
} from "../compartments/part-spec.js";
import type { FormulaBuilder, Node, Step } from "./formula.js";
import { axisWithin } from "./parameters.js";
import { Resolver, type Coordinates, type MapInput } from "./resolver.js";
import { isMap, nameOf, type ModelSpec } from "./spec.js";
import { cross, norm, type Vec3 } from "../../math/vector.js";

/** An axis, or a fan axis: Bingham's `fanAxis`, or the `secondAxis` of an asymmetric compartment. Parameters that are linked as equal share one. */
export interface Orientation {
  path: string;
  /** A vector, or its offset among a voxel's given numbers. It is absent if the orientation is fitted. */
  fixed?: Vec3 | number;
  /** For a fan axis, this is the index of the axis that it turns around. */
  around?: number;
  /** Its two ends differ, so an axis ranges over the whole sphere, and a fan axis over a full turn. */
  isSigned?: true;
}

/** A distribution of axes, which may spread several terms. */
export interface Spread {
  type: SpreadSpec["type"];
  /** The nodes of its odi and its fanning, as far as it has them. */
  inputs: Node[];
  /** Its share of the voxel. */
  weight: Node;
  /** These two are indices among the plan's orientations. */
  axis?: number;
  fan?: number;
  /** The harmonics of a known distribution. */
  coefficients?: number[];
}

/** One compartment of the sum. */
export interface Term {
  leaf: LeafSpec;
  /** The nodes of its scalar parameters, in the compartment's order. */
  inputs: Node[];
  /** Its share of the signal. */
  weight: Node;
  /** The index of the model's outermost part that it lies in. */
  part: number;
  /** Its share of that part. */
  weightInPart: Node;
  /** The T2 of each relaxing part around it, in s. Each multiplies it by exp(−TE/T2). */
  relaxations: Node[];
  /** These two are indices among the plan's orientations. */
  axis?: number;
  secondAxis?: number;
  spread?: Spread;
}

/** It can be posted to a worker. */
export interface Plan {
  steps: Step[];
  /** The path that each variable sets. */
  variables: string[];
  /** The node of each scalar parameter, by its path. */
  scalars: Record<string, Node>;
  /** Axes, and the fan axes that follow theirs. */
  orientations: Orientation[];
  /** The index among them of each axis parameter, by its path. */
  orientationOf: Record<string, number>;
  terms: Term[];
  spreads: Spread[];
}

/** The path of the variable that scales the whole signal, if S0 is fitted. */
export const S0_SCALE = "$s0";
/** A fitted S0 stays within a factor of four of the mean b0. */
const S0_RANGE = { min: 0.25, max: 4 };

export interface PlanOptions {
  maps: readonly MapInput[];
  coordinates: Coordinates;
  fitS0?: boolean;
  /** Whether the maps' ranges are mere stand-ins, which say nothing of sums. */
  isDraft?: boolean;
}

/** Axes at a smaller sine than this are the same, to the rounding of typed decimals. */
const PARALLEL = 1e-6;

/** A second axis is taken at right angles to its axis, which leaves nothing of one that lies along it. */
function checkFrame(spec: ModelSpec, axis: Orientation, second: Orientation): void {
  if (typeof axis.fixed !== "object" || typeof second.fixed !== "object") return;
  if (norm(cross(axis.fixed, second.fixed)) > PARALLEL) return;
  throw new InputError(
    "invalid-direction",
    `${nameOf(spec, second.path)} lies along ${nameOf(spec, axis.path)}, but must be at right angles to it.`,
  );
}

function planOrientations(
  spec: ModelSpec,
  { parameters }: Resolver,
  maps: readonly MapInput[],
): Pick<Plan, "orientations" | "orientationOf"> {
  const orientations: Orientation[] = [];
  const orientationOf: Plan["orientationOf"] = {};
  const resolve = (path: string, depth: number): number => {
    if (path in orientationOf) return orientationOf[path];
    const name = nameOf(spec, path);
    if (depth > parameters.size)
      throw new InputError("circular-link", `The links of ${name} go in a circle.`);
    const link = spec.links[path];
    const axisPath = parameters.get(path)!.around;
    const around = axisPath === undefined ? undefined : resolve(axisPath, depth + 1);
    let index: number;
    if (link?.type === "equal") index = resolve(link.to, depth + 1);
    else {
      const value = link?.type === "fixed" ? link.value : undefined;
      const fixed = isMap(value) ? maps[value.map].offset : (value as Vec3 | undefined);
      index = orientations.length;
      orientations.push({ path, fixed, around });
    }
    const isLoose =
      around !== undefined && link?.type === "fixed" && orientations[around].fixed === undefined;
    if (isLoose || orientations[index].around !== around) {
      throw new InputError(
        "invalid-link",
        `${name} cannot have this link. It is at right angles to its axis, so link the axis in the same way first.`,
      );
    }
    orientationOf[path] = index;
    return index;
  };
  for (const { path, range } of parameters.values()) if (!range) resolve(path, 0);
  return { orientations, orientationOf };
}

/** Where a part lies in the model's tree. */
interface Place {
  /** The index of the outermost part around it. */
  part: number;
  /** That part's fraction of the voxel. */
  share: Node;
  /** Its own fraction of that part. */
  within: Node;
  /** The path of the axis that a bundle or distribution around it imposes. */
  axis?: string;
  relaxations: Node[];
  spread?: Spread;
}

/** Walks the tree, and multiplies the fractions along the way to each compartment. */
function flatten(
  root: PartSpec,
  formula: FormulaBuilder,
  scalars: Plan["scalars"],
  orientationOf: Record<string, number | undefined>,
): Pick<Plan, "terms" | "spreads"> {
  const terms: Term[] = [];
  const spreads: Spread[] = [];
  const visit = (part: PartSpec, prefix: string, outer: Place): void => {
    const place = { ...outer, axis: axisWithin(part, prefix, outer.axis) };
    if (part.relaxes) place.relaxations = [...outer.relaxations, scalars[`${prefix}t2`]];
    const weight = formula.multiply(place.share, place.within);
    const axis = orientationOf[place.axis ?? ""];
    if (part.type === "leaf") {
      terms.push({
        leaf: part,
        inputs: Object.keys(part.scalars).map((name) => scalars[prefix + name]),
        weight: formula.multiply(scalars[S0_SCALE], weight),
        part: place.part,
        weightInPart: place.within,
        relaxations: place.relaxations,
        ...(part.isOriented && { axis, spread: place.spread }),
        ...(part.isAsymmetric && { secondAxis: orientationOf[`${prefix}secondAxis`] }),
      });
    } else if ("inner" in part) {
      const names = { watson: ["odi"], bingham: ["odi", "fanning"], harmonic: [] }[part.type];
      const inputs = names.map((name) => scalars[prefix + name]);
      const fan = part.type === "bingham" ? orientationOf[`${prefix}fanAxis`] : undefined;
      const spread = {
        type: part.type,
        inputs,
        weight,
        axis,
        fan,
        coefficients: part.coefficients,
      };
      spreads.push(spread);
      visit(part.inner, prefix, { ...place, spread });
    } else {
      Object.entries(part.parts).forEach(([key, inner], index) => {
        const fraction = scalars[`${prefix}${key}.fraction`];
        const change =
          part === root
            ? { part: index, share: fraction }
            : { within: formula.multiply(place.within, fraction) };
        visit(inner, `${prefix}${key}.`, { ...place, ...change });
      });
    }
  };
  const one = formula.constant(1);
  visit(root, "", { part: 0, share: one, within: one, relaxations: [] });
  return { terms, spreads };
}

/** Compiles a model. It refuses links that contradict each other. */
export function planModel(
  spec: ModelSpec,
  { maps, coordinates, fitS0, isDraft }: PlanOptions,
): Plan {
  const resolver = new Resolver(spec, maps, coordinates);
  const { formula, parameters } = resolver;
  const scalars: Plan["scalars"] = {};
  for (const { path, range } of parameters.values())
    if (range) scalars[path] = resolver.nodeOf(path);
  if (!isDraft) resolver.checkSums();
  const one = formula.constant(1);
  scalars[S0_SCALE] = fitS0
    ? resolver.vary(S0_SCALE, formula.constant(S0_RANGE.min), formula.constant(S0_RANGE.max))
    : one;
  // The other frameworks average over directions or fit an FOD, so they have no axes.
  const isOriented = spec.framework === "signal";
  const oriented: Pick<Plan, "orientations" | "orientationOf"> = isOriented
    ? planOrientations(spec, resolver, maps)
    : { orientations: [], orientationOf: {} };
  const { terms, spreads } = flatten(spec.root, formula, scalars, oriented.orientationOf);
  for (const { leaf, axis, secondAxis } of terms) {
    if (secondAxis === undefined) continue;
    const frame = [oriented.orientations[axis!], oriented.orientations[secondAxis]];
    checkFrame(spec, frame[0], frame[1]);
    if (isSigned(leaf)) for (const orientation of frame) orientation.isSigned = true;
  }
  return {
    steps: formula.steps,
    variables: resolver.variables,
    scalars,
    ...oriented,
    terms,
    spreads,
  };
}
