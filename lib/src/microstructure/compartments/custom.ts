// Compartments that users write as a function.
import { checkNumber } from "../../core/checks.js";
import { warnOfUnknown } from "../../core/options/settle.js";
import { makePortable, type Uses } from "../../parallel/portable-function.js";
import { checkName, Compartment } from "./compartment.js";
import type { ParameterRange } from "./part-spec.js";
import type { Measurement } from "./measurement.js";

/** What `defineCompartment` takes. */
export interface CompartmentDefinition<Scalar extends string, Isotropic extends boolean> {
  /** What messages and printed models call it. */
  name: string;
  /** The bounds and the unit of each scalar parameter. */
  parameters: Record<Scalar, ParameterRange>;
  /** True if the signal is the same in all directions. Otherwise the compartment gets an `axis`. */
  isotropic?: Isotropic;
  /** Returns the signal of one measurement, divided by the signal without diffusion weighting. It must depend on its arguments alone. */
  attenuation: (measurement: Measurement, parameters: Record<Scalar, number>) => number;
  /** What `attenuation` takes from outside itself, such as `{ gamma, sinc }`. Values are copied now. */
  uses?: Uses;
}

const MEMBERS: (keyof CompartmentDefinition<string, boolean>)[] = [
  "name",
  "parameters",
  "isotropic",
  "attenuation",
  "uses",
];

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
export function defineCompartment<Scalar extends string, Isotropic extends boolean = false>(
  definition: CompartmentDefinition<Scalar, Isotropic>,
): Compartment<Scalar, Isotropic extends true ? never : "axis"> {
  const { name: label, parameters = {}, isotropic = false, attenuation, uses } = definition;
  warnOfUnknown("defineCompartment", definition, MEMBERS);
  checkName("a compartment", label ?? "");
  const scalars: Record<string, ParameterRange> = {};
  for (const [name, range] of Object.entries<ParameterRange>(parameters)) {
    const min = checkNumber(`The min of ${checkName("a parameter", name)}`, range?.min);
    const max = checkNumber(`The max of ${name}`, range.max, { above: min });
    scalars[name] = { min, max, unit: String(range.unit ?? "") };
  }
  const code = makePortable(`The attenuation of ${label}`, attenuation, uses);
  const physics = { kind: "custom", names: Object.keys(scalars), code } as const;
  return new Compartment({ type: "leaf", label, physics, scalars, isOriented: !isotropic });
}
