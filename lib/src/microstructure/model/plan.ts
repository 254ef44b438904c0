// A model as a flat sum of terms: weight × kernel, spread by a distribution, around an axis.
import { InputError } from "../../core/errors.js";
import type { LeafSpec, PartSpec, SpreadSpec } from "../compartments/part-spec.js";
import type { Node, Step } from "./formula.js";
import { axisWithin } from "./parameters.js";
import { Resolver, type Coordinates, type MapInput } from "./resolver.js";
import { isMap, nameOf, type ModelSpec } from "./spec.js";
import type { Vec3 } from "../../math/vector.js";

export interface Orientation {
  path: string;
  /** A vector, or its offset among a voxel's given numbers. Absent if the orientation is fitted. */
  fixed?: Vec3 | number;
  /** Of a fan axis: the index of the axis that it turns around. */
  around?: number;
}

export interface Spread {
  type: SpreadSpec["type"];
  /** odi and fanning, as far as it has them. */
  inputs: Node[];
  /** Its share of the voxel. */
  weight: Node;
  axis?: number;
  fan?: number;
  coefficients?: number[];
}

export interface Term {
  leaf: LeafSpec;
  inputs: Node[];
  /** Its share of the signal. */
  weight: Node;
  /** The index of the model's outermost part that it lies in, and its share of that. */
  part: number;
  weightInPart: Node;
  axis?: number;
  spread?: Spread;
}

/** It can be posted to a worker. */
export interface Plan {
  steps: Step[];
  /** The path that each variable sets. */
  variables: string[];
  scalars: Record<string, Node>;
  /** Axes, and the fan axes that follow theirs. */
  orientations: Orientation[];
  /** For each path, an index among them. */
  orientationOf: Record<string, number>;
  terms: Term[];
  spreads: Spread[];
}

/** The path of the variable that scales the whole signal, and its range. */
export const S0_SCALE = "$s0";
const S0_RANGE = { min: 0.25, max: 4 };

export interface PlanOptions {
  maps: readonly MapInput[];
  coordinates: Coordinates;
  fitS0?: boolean;
  /** Whether the maps' ranges are mere stand-ins, which say nothing of sums. */
  isDraft?: boolean;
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
      index = orientations.push({ path, fixed, around }) - 1;
    }
    const isLoose =
      around !== undefined && link?.type === "fixed" && orientations[around].fixed === undefined;
    if (isLoose || orientations[index].around !== around) {
      throw new InputError(
        "invalid-link",
        `${name} cannot have this link. A fanAxis is at right angles to its axis, so link the axis in the same way first.`,
      );
    }
    return (orientationOf[path] = index);
  };
  for (const { path, range } of parameters.values()) if (!range) resolve(path, 0);
  return { orientations, orientationOf };
}

/** Refuses links that contradict each other. */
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
  const scale = fitS0
    ? resolver.vary(S0_SCALE, formula.constant(S0_RANGE.min), formula.constant(S0_RANGE.max))
    : one;
  scalars[S0_SCALE] = scale;
  // The other frameworks have kernels alone, with no axes.
  const isOriented = spec.framework === "signal";
  const oriented = isOriented
    ? planOrientations(spec, resolver, maps)
    : { orientations: [], orientationOf: {} };
  const orientationOf: Record<string, number | undefined> = oriented.orientationOf;

  const terms: Term[] = [];
  const spreads: Spread[] = [];
  type Place = { part: number; share: Node; within: Node; axis?: string; spread?: Spread };
  const visit = (part: PartSpec, prefix: string, outer: Place): void => {
    const place = { ...outer, axis: axisWithin(part, prefix, outer.axis) };
    const weight = formula.multiply(place.share, place.within);
    const axis = orientationOf[place.axis ?? ""];
    if (part.type === "leaf") {
      terms.push({
        leaf: part,
        inputs: Object.keys(part.scalars).map((name) => scalars[prefix + name]),
        weight: formula.multiply(scale, weight),
        part: place.part,
        weightInPart: place.within,
        ...(part.isOriented && { axis, spread: place.spread }),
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
          part === spec.root
            ? { part: index, share: fraction }
            : { within: formula.multiply(place.within, fraction) };
        visit(inner, `${prefix}${key}.`, { ...place, ...change });
      });
    }
  };
  visit(spec.root, "", { part: 0, share: one, within: one });
  return {
    steps: formula.steps,
    variables: resolver.variables,
    scalars,
    ...oriented,
    terms,
    spreads,
  };
}
