// Lists the parameters of a tree of parts: each compartment's own, and those that mixtures and distributions add.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import type { LeafSpec, ParameterRange, PartSpec } from "../compartments/part-spec.js";

/** The orientation dispersion index. It stops short of 0, where the series would never end, and of 1, where the axis has no effect. */
export const ODI: ParameterRange = { min: 0.02, max: 0.99 };
export const SHARE: ParameterRange = { min: 0, max: 1 };
/** The usual bounds of T2 span the shortest that a diffusion scan's echo still sees, and that of cerebrospinal fluid. */
const T2: ParameterRange = { min: 0.02, max: 2.5, unit: "s", scale: "log" };

export interface Parameter {
  /** The keys of the parts that it lies in, then its own name, joined by dots. */
  path: string;
  /** The bounds and the unit of a scalar. An axis has none. */
  range?: ParameterRange;
  /** Whether it cannot exceed 1. */
  isShare?: boolean;
  /** Whether it is a built-in time of relaxation or exchange, which is above 0 and in seconds. */
  isTime?: boolean;
  /** For a fraction, these are the paths of all those that sum to 1 with it, itself included. */
  siblings?: string[];
  /** For a fanAxis or a secondAxis, this is the path of the axis that it is at right angles to. */
  around?: string;
}

/** No water takes this long to relax or exchange, in s, so such a time is in ms. One beyond them stands for "never". */
const MILLISECOND_SLIPS = { above: 5, below: 1e6 };

/** Checks a time of relaxation or exchange. */
export function checkTime(name: string, value: number): number {
  checkNumber(name, value, { above: 0 });
  if (value <= MILLISECOND_SLIPS.above || value >= MILLISECOND_SLIPS.below) return value;
  throw new InputError(
    "implausible-unit",
    `${name} of ${formatNumber(value)} s is not plausible. It looks like milliseconds: divide by 1000. For a time without end, give 1e9.`,
  );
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

function scalarsOf(ranges: Record<string, ParameterRange>, prefix: string): Parameter[] {
  return Object.entries(ranges).map(([name, range]) => ({
    path: prefix + name,
    range,
    isShare: /(^|\.)(odi|fanning)$/.test(name),
  }));
}

/** Pools in exchange are listed as the parts of a bundle are, so that links can use either's fraction. */
function leafParameters({ scalars, pools }: LeafSpec, prefix: string): Parameter[] {
  const own = scalarsOf(scalars, prefix);
  if (!pools) return own;
  const siblings = pools.map((key) => `${prefix}${key}.fraction`);
  const ofPools = pools.flatMap((key, i) => [
    { path: siblings[i], range: SHARE, isShare: true, siblings },
    ...own.filter(({ path }) => path.startsWith(`${prefix}${key}.`) && path !== siblings[i]),
  ]);
  return [...ofPools, { ...own.at(-1)!, isTime: true }];
}

function collect(spec: PartSpec, prefix: string, outer?: string): Parameter[] {
  const relaxation = spec.relaxes ? [{ path: `${prefix}t2`, range: T2, isTime: true }] : [];
  return [...diffusionParameters(spec, prefix, outer), ...relaxation];
}

function diffusionParameters(spec: PartSpec, prefix: string, outer?: string): Parameter[] {
  const axis = axisWithin(spec, prefix, outer);
  const own: Parameter[] = axis && outer === undefined ? [{ path: axis }] : [];
  if (spec.type === "leaf") {
    if (spec.isAsymmetric) own.push({ path: `${prefix}secondAxis`, around: axis });
    return [...own, ...leafParameters(spec, prefix)];
  }
  if ("inner" in spec) {
    if (spec.type === "watson") own.push(...scalarsOf({ odi: ODI }, prefix));
    if (spec.type === "bingham")
      own.push(
        { path: `${prefix}fanAxis`, around: axis },
        ...scalarsOf({ odi: ODI, fanning: SHARE }, prefix),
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
    `Two parameters would be called ${repeated}. Rename the compartment's own: axis, secondAxis, fraction, t2, odi, ` +
      `fanning and fanAxis are those that models and distributions add.`,
  );
}
