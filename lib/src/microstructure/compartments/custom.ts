import { checkNumber } from "../../core/checks.js";
import { makePortable, type Uses } from "../../parallel/portable-function.js";
import { checkName, Compartment } from "./compartment.js";
import type { ParameterRange } from "./part-spec.js";
import type { Measurement } from "./measurement.js";

export interface CompartmentDefinition<Scalar extends string, Isotropic extends boolean> {
  name: string;
  parameters: Record<Scalar, ParameterRange>;
  /** True if the signal is the same in all directions. Otherwise the compartment gets an `axis`. */
  isotropic?: Isotropic;
  /** The signal over that without weighting. It must depend on its arguments alone. */
  attenuation: (measurement: Measurement, parameters: Record<Scalar, number>) => number;
  /** What `attenuation` takes from outside itself, such as `{ gamma, sinc }`. Values are copied now. */
  uses?: Uses;
}

/** A compartment of your own. It composes, disperses and fits as the built-in ones do, and needs no derivatives. */
export function defineCompartment<Scalar extends string, Isotropic extends boolean = false>(
  definition: CompartmentDefinition<Scalar, Isotropic>,
): Compartment<Scalar, Isotropic extends true ? never : "axis"> {
  const { name: label, parameters = {}, isotropic = false, attenuation, uses } = definition;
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
