// The values that users give to parameters.
import { checkDiffusivity, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatNumber } from "../../core/format.js";
import { mapEntries } from "../../core/records.js";
import { rangeOf } from "../../math/arrays.js";
import { norm, normalize, vectorAt, type Vec3 } from "../../math/vector.js";
import { Volume } from "../../space/volume.js";
import { checkTime, type Parameter } from "./parameters.js";
import {
  isMap,
  type Link,
  type ModelSpec,
  type PriorSpec,
  type Scale,
  type Value,
} from "./spec.js";

/** Values for a model's parameters, by name. A scalar takes a number, an axis takes a vector in world axes, and either takes a map. */
export type ParameterValues<Scalar extends string, Axis extends string> = {
  [Name in Scalar | Axis]?: string extends Name
    ? number | Vec3 | Volume
    : (Name extends Axis ? Vec3 : number) | Volume;
};

/** A model with the volumes that its spec refers to. */
export interface Recipe {
  spec: ModelSpec;
  volumes: readonly Volume[];
}

/** A size under this many µm is likely to have been given in metres. */
const SMALLEST_SIZE = 1e-4;
/** Bounds under these, in mm²/s, are generous ones, as for blood, and not a slip into µm²/ms. */
const GENEROUS = { low: 0.05, high: 0.5 };
/** Float32 may add this much to a share of 1. */
const ROUNDING = 1e-6;

/** A value may lie outside the bounds of a fit, but must make sense for its unit. */
export function checkValue(
  name: string,
  value: number,
  { range, isShare, isTime }: Parameter,
): number {
  if (isTime) return checkTime(name, value);
  const { min, unit } = range!;
  checkNumber(name, value, { min: min < 0 ? -Infinity : 0 });
  if (isShare && value > 1 + ROUNDING) checkNumber(name, value, { min: 0, max: 1 });
  if (unit === "mm²/s" && value > 0) checkDiffusivity(name, value);
  if (unit !== "µm" || value <= 0 || value >= Math.min(SMALLEST_SIZE, min || Infinity))
    return value;
  throw new InputError(
    "implausible-unit",
    `${name} of ${formatNumber(value)} µm is not plausible. It looks like metres: multiply by 1e6.`,
  );
}

function findOrAddMap(volumes: Volume[], map: Volume): Value {
  if (!volumes.includes(map)) volumes.push(map);
  return { map: volumes.indexOf(map) };
}

/** Checks what the user gave for a parameter. A map is added to `volumes`. */
export function valueOf(
  name: string,
  given: unknown,
  parameter: Parameter,
  volumes: Volume[],
): Value {
  if (given instanceof Volume) {
    const frames = parameter.range ? 1 : 3;
    if (given.frameCount === frames) return findOrAddMap(volumes, given);
    throw new InputError(
      "shape-mismatch",
      `The map for ${name} has ${formatCount(given.frameCount, "frame")}, but must have ${frames}.`,
    );
  }
  if (parameter.range) return checkValue(name, given as number, parameter);
  const parts = given as ArrayLike<number> | undefined;
  const length = parts?.length === 3 ? norm(vectorAt(parts, 0)) : NaN;
  if (length > 0 && length < Infinity) return normalize(vectorAt(parts!, 0));
  throw new InputError(
    "invalid-direction",
    `${name} is an axis, so it takes a non-zero [x, y, z] or a map of vectors. For angles, use sphericalToCartesian.`,
  );
}

/** A map is often 0 outside its mask, where a log scale cannot go. It is Infinity if no value is positive. */
function leastPositive({ data }: Volume): number {
  let least = Infinity;
  for (let i = 0; i < data.length; i++) if (data[i] > 0 && data[i] < least) least = data[i];
  return least;
}

/**
 * A parameter's two bounds, the range that they span over all voxels, and its scale. Unless one is `wanted`, it keeps
 * its scale, as far as the bounds allow. Adds maps to `volumes`.
 */
export function boundsFrom(
  name: string,
  given: unknown,
  parameter: Parameter,
  volumes: Volume[],
  wanted: Scale | undefined,
): { ends: readonly [Value, Value]; span: readonly [number, number]; scale: Scale | undefined } {
  const pair = given as ArrayLike<unknown> | undefined;
  if (pair?.length !== 2)
    throw new InputError(
      "invalid-option",
      `The bounds of ${name} must be two values, low and high, each a number or a map.`,
    );
  const label = `A bound of ${name}`;
  const low = valueOf(label, pair[0], parameter, volumes);
  const isGenerous =
    parameter.range!.unit === "mm²/s" &&
    (low as number) < GENEROUS.low &&
    (pair[1] as number) <= GENEROUS.high;
  const high = isGenerous
    ? checkNumber(label, pair[1] as number)
    : valueOf(label, pair[1], parameter, volumes);
  const ends = [low, high] as const;
  const [min, max] = ends.map((end, side) => {
    if (!isMap(end)) return end as number;
    const range = rangeOf(volumes[end.map].data);
    return checkValue(label, side === 0 ? range.min : range.max, parameter);
  });
  checkNumber(`The upper bound of ${name}`, max, { above: min });
  const scale = wanted ?? parameter.range!.scale;
  if (scale !== "log") return { ends, span: [min, max], scale };
  const least = isMap(low) ? leastPositive(volumes[low.map]) : min;
  if (least > 0 && least < max) return { ends, span: [least, max], scale };
  if (!wanted && !parameter.isTime) return { ends, span: [min, max], scale: "linear" };
  throw new InputError(
    "invalid-option",
    `The lower bound of ${name} is ${formatNumber(min)}, but on a log scale it must be positive.`,
  );
}

/** The same model, without the volumes that nothing refers to any more, and the settings that have lost their effect. */
export function pruned({ spec, volumes }: Recipe): Recipe {
  const kept: Volume[] = [];
  const keep = (value: Value): Value => {
    return isMap(value) ? findOrAddMap(kept, volumes[value.map]) : value;
  };
  const links = mapEntries(spec.links, (link): Link =>
    link.type === "fixed" ? { ...link, value: keep(link.value) } : link,
  );
  const guesses = mapEntries(spec.guesses, keep);
  const { boundMaps = {}, scales = {}, priors = {}, ...rest } = spec;
  const scaled = Object.entries(scales).filter(([path]) => spec.bounds[path]);
  const ends = Object.entries(boundMaps)
    .filter(([path]) => spec.bounds[path])
    .map(([path, [low, high]]) => [path, [keep(low), keep(high)]] as const);
  // The prior of a fixed parameter has no effect.
  const believed = Object.entries(priors)
    .filter(([path]) => links[path]?.type !== "fixed")
    .map(([path, prior]): [string, PriorSpec] => [
      path,
      prior.type === "function"
        ? prior
        : { ...prior, centre: keep(prior.centre), width: keep(prior.width) },
    ]);
  return {
    spec: {
      ...rest,
      links,
      guesses,
      ...(ends.length > 0 && { boundMaps: Object.fromEntries(ends) }),
      ...(scaled.length > 0 && { scales: Object.fromEntries(scaled) }),
      ...(believed.length > 0 && { priors: Object.fromEntries(believed) }),
    },
    volumes: kept,
  };
}
