// Compartments made of others: bundles on one axis, distributions of axes, and distributions of sizes.
import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { orderOfCount } from "../../math/harmonics.js";
import { hasAxis } from "../model/parameters.js";
import { Compartment, specOf, type AxesOf, type Parts, type ScalarsOf } from "./compartment.js";
import { isSpread, labelOf, leavesOf, partsWithin, type SpreadSpec } from "./part-spec.js";

/** The name that an axis takes in a bundle, whose parts share their main axis. */
export type SharedAxis<Name> = Name extends "axis" | `${string}.axis` ? "axis" : Name;

/** Joins compartments so that they share one `axis`. Each has a `fraction`, its share of the bundle. */
export function bundle<P extends Parts>(
  parts: P,
): Compartment<ScalarsOf<P>, SharedAxis<AxesOf<P>>> {
  return new Compartment(specOf(parts, "bundle"));
}

function spread(type: SpreadSpec["type"], parts: Parts): SpreadSpec {
  const inner = specOf(parts, "bundle");
  const asymmetric = leavesOf(inner).find(({ isAsymmetric }) => isAsymmetric);
  if (asymmetric)
    throw new InputError(
      "invalid-model",
      `${type} cannot spread the ${asymmetric.label}, which is not symmetric about its axis: a distribution of axes does not ` +
        "say where its secondAxis lies. Use a compartment with axial symmetry, such as a zeppelin.",
    );
  const isDispersed = partsWithin(inner).some(isSpread);
  if (!isDispersed && hasAxis(inner)) return { type, inner };
  throw new InputError(
    "invalid-model",
    `${labelOf(inner)} ${isDispersed ? "is dispersed already" : "has no axis to disperse"}.`,
  );
}

/**
 * Spreads a compartment, or several as a bundle, around `axis` by Watson's distribution. The density of a direction n
 * is proportional to exp(κ·(n·axis)²), where κ = 1/tan(π·`odi`/2). So `odi` runs from 0, for parallel fibres, to 1.
 *
 * @example
 * ```ts
 * const { watson, stick } = ax.compartments;
 * const model = new ax.MultiCompartmentModel(watson(stick()));
 * model.simulate(dwi.scheme, { axis: [0, 0, 1], odi: 0.2, parallel: 1.7e-3 });
 * ```
 */
export function watson<P extends Parts>(parts: P): Compartment<ScalarsOf<P> | "odi", "axis"> {
  return new Compartment(spread("watson", parts));
}

/**
 * Spreads a compartment, or several as a bundle, by Bingham's distribution, which fans out from `axis` towards `fanAxis`.
 * The density of a direction n is proportional to exp(κ·(n·axis)² + `fanning`·κ·(n·fanAxis)²), where κ = 1/tan(π·`odi`/2).
 */
export function bingham<P extends Parts>(
  parts: P,
): Compartment<ScalarsOf<P> | "odi" | "fanning", "axis" | "fanAxis"> {
  return new Compartment(spread("bingham", parts));
}

/**
 * Spreads a compartment, or several as a bundle, by a known distribution of axes. `coefficients` are its spherical
 * harmonics, in MRtrix3's basis and world axes, on any scale.
 */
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

/** The number of dimensions in which the walls of each built-in pore restrict its water. */
const DIMENSIONS: Record<string, number> = { plane: 1, cylinder: 2, cappedCylinder: 2, sphere: 3 };

export const GAMMA_OPTIONS = {
  dimensions: option.number({
    help: "A pore's share of the signal grows as its radius to this power. A pore of your own needs it.",
    min: 1,
    max: 3,
    defaultText: `${DIMENSIONS.plane} for a plane, ${DIMENSIONS.cylinder} for a cylinder and ${DIMENSIONS.sphere} for a sphere`,
  }),
};

/** The options of `compartments.gamma`. */
export interface GammaOptions extends OptionsOf<typeof GAMMA_OPTIONS> {}

/**
 * Pores of many sizes (Assaf et al. 2008). Their radius has a gamma distribution, whose `shape` and `scale` take the
 * place of the pore's `diameter`. The scale is in µm, and the mean diameter is 2·`shape`·`scale`.
 */
export function gamma<Scalar extends string, Axis extends string>(
  pore: Compartment<Scalar, Axis>,
  options: GammaOptions = {},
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
  const settings = settle("gamma", GAMMA_OPTIONS, options);
  // A pore that is not built in has no default, and is refused here.
  const dimensions = GAMMA_OPTIONS.dimensions.check(
    "dimensions",
    settings.dimensions ?? DIMENSIONS[spec.physics.kind],
  );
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
