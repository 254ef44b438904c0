// Compartments that users write as a function.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import { warnOfUnknown } from "../../core/options/settle.js";
import { mapEntries } from "../../core/records.js";
import { makePortable, type Uses } from "../../parallel/portable-function.js";
import { checkName, Compartment } from "./compartment.js";
import type { ParameterRange } from "./part-spec.js";
import type { Measurement } from "./measurement.js";

/** The turns that leave a compartment's signal the same: all, those about its axis, or none. */
export type Symmetry = "spherical" | "axial" | "none";

/** What `defineCompartment` takes. */
export interface CompartmentDefinition<
  Scalar extends string,
  Isotropic extends boolean,
  Symmetric extends Symmetry = "axial",
> {
  /** What messages and printed models call it. */
  name: string;
  /** The bounds, the unit and the scale of each scalar parameter. */
  parameters: Record<Scalar, ParameterRange>;
  /**
   * With "axial", the default, the compartment gets an `axis`, and reads the measurement's `cosine`. With "spherical" it
   * gets none. With "none" it gets an `axis` and a `secondAxis`, and reads `direction` or `bTensor` in their frame.
   */
  symmetry?: Symmetric;
  /** True is the same as `symmetry: "spherical"`. */
  isotropic?: Isotropic;
  /** Returns the signal of one measurement, divided by the signal without diffusion weighting. It must depend on its arguments alone. */
  attenuation: (measurement: Measurement, parameters: Record<Scalar, number>) => number;
  /** What `attenuation` takes from outside itself, such as `{ gamma, sinc }`. Values are copied now. */
  uses?: Uses;
}

const MEMBERS: (keyof CompartmentDefinition<string, boolean>)[] = [
  "name",
  "parameters",
  "symmetry",
  "isotropic",
  "attenuation",
  "uses",
];

const SYMMETRY = option.choice(["spherical", "axial", "none"], { help: "The symmetry." });
const SCALE = option.choice(["linear", "log"], { help: "The scale of a parameter." });

function symmetryOf(label: string, symmetry?: Symmetry, isotropic?: boolean): Symmetry {
  if (symmetry === undefined) return isotropic ? "spherical" : "axial";
  SYMMETRY.check("symmetry", symmetry);
  if (isotropic === undefined || isotropic === (symmetry === "spherical")) return symmetry;
  throw new InputError(
    "invalid-option",
    `${label} cannot have both isotropic: ${isotropic} and symmetry: "${symmetry}". Leave out isotropic.`,
  );
}

function checkRange(name: string, range: ParameterRange): ParameterRange {
  const min = checkNumber(`The min of ${checkName("a parameter", name)}`, range?.min);
  const max = checkNumber(`The max of ${name}`, range.max, { above: min });
  const checked = { min, max, unit: String(range.unit ?? "") };
  if (SCALE.check(`The scale of ${name}`, range.scale ?? "linear") === "linear") return checked;
  checkNumber(`On a log scale, the min of ${name}`, min, { above: 0 });
  return { ...checked, scale: "log" };
}

/**
 * Makes a compartment from a function of your own. It composes, disperses and fits as the built-in ones do, and
 * needs no derivatives.
 *
 * @example
 * ```ts
 * const stretched = ax.defineCompartment({
 *   name: "stretched",
 *   isotropic: true,
 *   parameters: { d: { min: 0, max: 4e-3, unit: "mm²/s" }, alpha: { min: 0.3, max: 1 } },
 *   attenuation: ({ b }, { d, alpha }) => Math.exp(-((b * d) ** alpha)),
 * });
 * new ax.MultiCompartmentModel(stretched).simulate(dwi.scheme, { d: 1e-3, alpha: 0.7 });
 * ```
 */
export function defineCompartment<
  Scalar extends string,
  Isotropic extends boolean = false,
  Symmetric extends Symmetry = "axial",
>(
  definition: CompartmentDefinition<Scalar, Isotropic, Symmetric>,
): Compartment<
  Scalar,
  Isotropic extends true
    ? never
    : { spherical: never; axial: "axis"; none: "axis" | "secondAxis" }[Symmetric]
> {
  const { name: label, parameters = {}, attenuation, uses } = definition;
  warnOfUnknown("defineCompartment", definition, MEMBERS);
  checkName("a compartment", label ?? "");
  const symmetry = symmetryOf(label, definition.symmetry, definition.isotropic);
  const scalars = mapEntries<ParameterRange, ParameterRange>(parameters, (range, name) =>
    checkRange(name, range),
  );
  const code = makePortable(`The attenuation of ${label}`, attenuation, uses);
  return new Compartment({
    type: "leaf",
    label,
    physics: { kind: "custom", names: Object.keys(scalars), code },
    scalars,
    isOriented: symmetry !== "spherical",
    ...(symmetry === "none" && { isAsymmetric: true }),
  });
}
