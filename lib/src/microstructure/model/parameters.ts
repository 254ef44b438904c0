// Lists the parameters of a tree of parts: each compartment's own, and those that mixtures and distributions add.
import { InputError } from "../../core/errors.js";
import type { ParameterRange, PartSpec } from "../compartments/part-spec.js";

/** The orientation dispersion index. It stops short of 0, where the series would never end, and of 1, where the axis has no effect. */
export const ODI: ParameterRange = { min: 0.02, max: 0.99 };
export const SHARE: ParameterRange = { min: 0, max: 1 };

export interface Parameter {
  /** The keys of the parts that it lies in, then its own name, joined by dots. */
  path: string;
  /** The bounds and the unit of a scalar. An axis has none. */
  range?: ParameterRange;
  /** Whether it cannot exceed 1. */
  isShare?: boolean;
  /** For a fraction, these are the paths of all those that sum to 1 with it, itself included. */
  siblings?: string[];
  /** For a fanAxis, this is the path of the axis that it is at right angles to. */
  around?: string;
}

export function hasAxis(spec: PartSpec): boolean {
  if (spec.type === "leaf") return spec.isOriented;
  return "inner" in spec ? spec.type !== "harmonic" : Object.values(spec.parts).some(hasAxis);
}

/** The path of the axis that a part's contents use, given that of the bundle or distribution around it. */
export function axisWithin(spec: PartSpec, prefix: string, outer?: string): string | undefined {
  // A known distribution leaves its contents no axis. The empty path keeps them from adding their own.
  if (spec.type === "harmonic") return "";
  return outer ?? (spec.type !== "mixture" && hasAxis(spec) ? `${prefix}axis` : undefined);
}

function collect(spec: PartSpec, prefix: string, outer?: string): Parameter[] {
  const axis = axisWithin(spec, prefix, outer);
  const own: Parameter[] = axis && outer === undefined ? [{ path: axis }] : [];
  const scalars = (ranges: Record<string, ParameterRange>): Parameter[] =>
    Object.entries(ranges).map(([name, range]) => ({
      path: prefix + name,
      range,
      isShare: ["odi", "fanning"].includes(name),
    }));
  if (spec.type === "leaf") return [...own, ...scalars(spec.scalars)];
  if ("inner" in spec) {
    if (spec.type === "watson") own.push(...scalars({ odi: ODI }));
    if (spec.type === "bingham")
      own.push(
        { path: `${prefix}fanAxis`, around: axis },
        ...scalars({ odi: ODI, fanning: SHARE }),
      );
    return [...own, ...collect(spec.inner, prefix, axis)];
  }
  const siblings = Object.keys(spec.parts).map((key) => `${prefix}${key}.fraction`);
  const inner = Object.entries(spec.parts).flatMap(([key, part], i) => [
    { path: siblings[i], range: SHARE, isShare: true, siblings },
    ...collect(part, `${prefix}${key}.`, axis),
  ]);
  return [...own, ...inner];
}

/** All parameters, in the order of the parts. It refuses two of the same name. */
export function listParameters(spec: PartSpec): Parameter[] {
  const parameters = collect(spec, "");
  const paths = parameters.map(({ path }) => path);
  const repeated = paths.find((path, i) => paths.indexOf(path) < i);
  if (repeated === undefined) return parameters;
  throw new InputError(
    "invalid-model",
    `Two parameters would be called ${repeated}. Rename the compartment's own: axis, fraction, odi, ` +
      `fanning and fanAxis are those that models and distributions add.`,
  );
}
