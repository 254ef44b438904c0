// The priors that users give to parameters, and their form as plain data.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { Vec3 } from "../../math/vector.js";
import { makePortable, type Uses } from "../../parallel/portable-function.js";
import { Volume } from "../../space/volume.js";
import { SHARE, type Parameter } from "./parameters.js";
import type { PriorSpec, Value } from "./spec.js";
import { valueOf } from "./values.js";

/**
 * What is believed of a scalar parameter before the data are seen, in the parameter's own unit whatever its scale.
 * - `{ mean, sd }` is a normal distribution.
 * - `{ median, factor }` is a normal distribution of the logarithm: two thirds of it lie within `factor` times the median.
 * - A function gives the natural logarithm of the density at a value, up to a constant.
 */
export type ScalarPrior =
  | { mean: number | Volume; sd: number | Volume }
  | { median: number | Volume; factor: number | Volume }
  | ((value: number) => number);

/** What is believed of an axis: Watson's distribution about `mean`, in world axes. `sd` is its root-mean-square angle, in degrees. */
export interface AxisPrior {
  /** The likeliest direction, in world axes. */
  mean: Vec3 | Volume;
  /** The root-mean-square angle from it, in degrees. */
  sd: number | Volume;
}

/** A width must be above this: a normal distribution's sd, and the factor of one of the logarithm. */
export const LEAST_WIDTH = { normal: 0, logNormal: 1 };

function widthOf(label: string, given: unknown, above: number, volumes: Volume[]): Value {
  if (given instanceof Volume) return valueOf(label, given, { path: "", range: SHARE }, volumes);
  return checkNumber(label, given as number, { above });
}

/** Checks what the user gave as a parameter's prior. Adds maps to `volumes`. */
export function priorFrom(
  name: string,
  given: unknown,
  parameter: Parameter,
  volumes: Volume[],
  uses?: Uses,
): PriorSpec {
  const isScalar = parameter.range !== undefined;
  if (isScalar && typeof given === "function")
    return { type: "function", code: makePortable(`The prior of ${name}`, given, uses) };
  const members = (given ?? {}) as Record<string, unknown>;
  const form = Object.keys(members).sort().join();
  if (form === "mean,sd") {
    return {
      type: "normal",
      centre: valueOf(`The prior's mean of ${name}`, members.mean, parameter, volumes),
      width: widthOf(`The prior's sd of ${name}`, members.sd, LEAST_WIDTH.normal, volumes),
    };
  }
  if (isScalar && form === "factor,median") {
    const label = `The prior's median of ${name}`;
    const centre = valueOf(label, members.median, parameter, volumes);
    if (typeof centre === "number") checkNumber(label, centre, { above: 0 });
    const width = widthOf(
      `The prior's factor of ${name}`,
      members.factor,
      LEAST_WIDTH.logNormal,
      volumes,
    );
    return { type: "logNormal", centre, width };
  }
  const forms = isScalar
    ? "{ mean, sd }, { median, factor }, or a function that gives the log density"
    : "{ mean, sd }: a direction, and an angle in degrees";
  throw new InputError("invalid-option", `The prior of ${name} must be ${forms}.`);
}
