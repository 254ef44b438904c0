// Turns a model's priors into terms that refer to its plan, which each thread then evaluates (priors.ts).
import type { Vec3 } from "../../math/vector.js";
import type { PortableFunction } from "../../parallel/portable-function.js";
import type { ParameterRange } from "../compartments/part-spec.js";
import type { Node } from "../model/formula.js";
import type { Plan } from "../model/plan.js";
import type { MapInput } from "../model/resolver.js";
import { isMap, nameOf, parametersOf, type ModelSpec, type Value } from "../model/spec.js";
import { checkValue } from "../model/values.js";
import { surveyDensity, type DensitySurvey } from "./log-density.js";

/** A value, or the place of each voxel's own among its given numbers. */
export type ByVoxel<T> = T | { offset: number };

export interface NormalTerm {
  type: "normal" | "logNormal";
  node: Node;
  centre: ByVoxel<number>;
  width: ByVoxel<number>;
}

export interface FunctionTerm extends DensitySurvey {
  type: "function";
  node: Node;
  name: string;
  code: PortableFunction;
  isLogarithmic: boolean;
}

export interface AxisTerm {
  type: "axis";
  orientation: number;
  centre: ByVoxel<Vec3>;
  /** It is in degrees. */
  width: ByVoxel<number>;
}

/** It can be posted to a worker. */
export type PriorTerm = NormalTerm | FunctionTerm | AxisTerm;

/** A solver keeps to bounds exactly, but only stalls at the edge of a density. So where that is 0, the bounds are narrowed. */
export function boundedByPriors(spec: ModelSpec): ModelSpec {
  const bounds = { ...spec.bounds };
  for (const { path, range } of parametersOf(spec)) {
    const prior = spec.priors?.[path];
    if (prior?.type !== "function" || spec.links[path] || spec.boundMaps?.[path]) continue;
    const [low, high] = surveyDensity(nameOf(spec, path), prior.code, range!).support;
    if (low < high) bounds[path] = [low, high];
  }
  return { ...spec, bounds };
}

/** It leaves out the prior of a parameter that follows from fixed ones alone, which is the same for every state. */
export function planPriors(spec: ModelSpec, plan: Plan, maps: readonly MapInput[]): PriorTerm[] {
  const byVoxel = <T>(value: Value): ByVoxel<T> =>
    isMap(value) ? { offset: maps[value.map].offset } : (value as T);
  return parametersOf(spec).flatMap((parameter): PriorTerm[] => {
    const { path, range } = parameter;
    const prior = spec.priors?.[path];
    if (!prior) return [];
    const name = nameOf(spec, path);
    if (!range) {
      const orientation = plan.orientationOf[path];
      if (prior.type !== "normal" || plan.orientations[orientation].fixed !== undefined) return [];
      return [
        { type: "axis", orientation, centre: byVoxel(prior.centre), width: byVoxel(prior.width) },
      ];
    }
    const node = plan.scalars[path];
    const { low, high, isFitted } = plan.steps[node];
    if (!isFitted) return [];
    if (prior.type === "function") {
      // A linked parameter does not keep to its own bounds.
      const reach: ParameterRange = spec.links[path] ? { min: low, max: high } : range;
      const survey = surveyDensity(name, prior.code, reach);
      return [{ ...prior, ...survey, node, name, isLogarithmic: reach.scale === "log" }];
    }
    if (isMap(prior.centre))
      checkValue(
        `The highest value in the map for the prior of ${name}`,
        maps[prior.centre.map].high,
        parameter,
      );
    return [{ type: prior.type, node, centre: byVoxel(prior.centre), width: byVoxel(prior.width) }];
  });
}
