// Which of a model's fractions a deconvolution fits beside the FOD.
import { InputError } from "../../core/errors.js";
import { hasAxis } from "../model/parameters.js";
import { freeParametersOf, nameOf, sourcesOf, type ModelSpec } from "../model/spec.js";

/** The paths of the outermost fractions if they are fitted, else none. Refuses a model that is not linear in its unknowns. */
export function fittedFractions(spec: ModelSpec): string[] {
  const { root, links, bounds } = spec;
  const names = (paths: string[]): string => paths.map((path) => nameOf(spec, path)).join(", ");
  const refuse = (message: string): never => {
    throw new InputError("invalid-model", message);
  };
  const fractions = "parts" in root ? Object.keys(root.parts).map((key) => `${key}.fraction`) : [];
  const free = freeParametersOf(spec).map(({ path }) => path);
  const loose = free.filter((path) => !fractions.includes(path));
  if (!hasAxis(root)) refuse(`${spec.name} has no compartment with an axis, so it has no FOD.`);
  if (loose.length > 0)
    refuse(
      `Deconvolution needs a known kernel. Fix ${names(loose)}, to numbers or to the maps of a spherical-mean fit.`,
    );
  if (free.length === 0 || !("parts" in root)) return [];
  const followed = Object.values(links).flatMap(sourcesOf);
  if (fractions.some((path) => path in links || path in bounds || followed.includes(path)))
    refuse(`Either fix ${names(fractions)}, or leave them all without links, bounds or followers.`);
  if (Object.values(root.parts).filter(hasAxis).length > 1)
    refuse(
      "With free fractions, only one part may have an axis. Put those that share the FOD in a bundle, with fixed fractions.",
    );
  return fractions;
}
