// Compartments made of others.
import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { orderOfCount } from "../../math/harmonics.js";
import { hasAxis } from "../model/parameters.js";
import { Compartment, specOf, type AxesOf, type Parts, type ScalarsOf } from "./compartment.js";
import { labelOf, partsWithin, type SpreadSpec } from "./part-spec.js";

type SharedAxis<Name> = Name extends "axis" | `${string}.axis` ? "axis" : Name;

/** Compartments on one axis. Each has a `fraction`, its share of the bundle. */
export function bundle<P extends Parts>(
  parts: P,
): Compartment<ScalarsOf<P>, SharedAxis<AxesOf<P>>> {
  return new Compartment(specOf(parts, "bundle"));
}

function spread(type: SpreadSpec["type"], parts: Parts): SpreadSpec {
  const inner = specOf(parts, "bundle");
  const isSpread = partsWithin(inner).some((part) => "inner" in part);
  if (!isSpread && hasAxis(inner)) return { type, inner };
  throw new InputError(
    "invalid-model",
    `${labelOf(inner)} ${isSpread ? "is dispersed already" : "has no axis to disperse"}.`,
  );
}

/** Spreads a compartment, or a bundle, around `axis` with density ∝ exp(κ·cos²), where κ = 1/tan(π·odi/2). */
export function watson<P extends Parts>(parts: P): Compartment<ScalarsOf<P> | "odi", "axis"> {
  return new Compartment(spread("watson", parts));
}

/** As `watson`, but fanning towards `fanAxis`: density ∝ exp(κ·(n·axis)² + fanning·κ·(n·fanAxis)²). */
export function bingham<P extends Parts>(
  parts: P,
): Compartment<ScalarsOf<P> | "odi" | "fanning", "axis" | "fanAxis"> {
  return new Compartment(spread("bingham", parts));
}

/** Spreads them by a known distribution: harmonics in MRtrix3's basis and world axes, on any scale. */
export function harmonic<P extends Parts>(
  parts: P,
  coefficients: ArrayLike<number>,
): Compartment<ScalarsOf<P>, never> {
  orderOfCount("The distribution", coefficients.length);
  const first = checkNumber("The first coefficient", coefficients[0], { above: 0 });
  const scaled = Array.from(
    coefficients,
    (value) => checkNumber("A coefficient", value) / (first * Math.sqrt(4 * Math.PI)),
  );
  return new Compartment({ ...spread("harmonic", parts), coefficients: scaled });
}

const DIMENSIONS: Record<string, number> = { plane: 1, cylinder: 2, cappedCylinder: 2, sphere: 3 };

/**
 * Pores of many sizes: the radius has a gamma distribution of `shape` and `scale`, so the mean diameter
 * is 2·shape·scale. A pore's signal grows as radius^`dimensions`, which built-in pores know themselves.
 */
export function gamma<Scalar extends string, Axis extends string>(
  pore: Compartment<Scalar, Axis>,
  options: { dimensions?: number } = {},
): Compartment<Exclude<Scalar, "diameter"> | "shape" | "scale", Axis> {
  checkInstance("The pore", pore, Compartment);
  const { spec } = pore;
  if (spec.type !== "leaf" || !spec.scalars.diameter || spec.scalars.shape || spec.scalars.scale) {
    throw new InputError(
      "invalid-model",
      `gamma takes one compartment with a diameter, and no shape or scale of its own, but got ${pore.toString()}. ` +
        `To disperse it too, write watson(gamma(…)).`,
    );
  }
  const dimensions = options.dimensions ?? DIMENSIONS[spec.physics.kind];
  checkNumber("dimensions", dimensions, { min: 1, max: 3 });
  const entries = Object.entries(spec.scalars);
  const place = entries.findIndex(([name]) => name === "diameter");
  return new Compartment({
    ...spec,
    label: `gamma(${spec.label})`,
    physics: { kind: "gamma", inner: spec.physics, place, dimensions },
    scalars: {
      ...Object.fromEntries(entries.toSpliced(place, 1)),
      shape: { min: 0.1, max: 30 },
      scale: { min: 0.001, max: 2, unit: "µm" },
    },
  });
}
