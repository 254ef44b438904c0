import { requireLinear } from "../acquisition/linear-encoding.js";
import type { AcquisitionScheme } from "../acquisition/scheme.js";
import { InputError } from "../core/errors.js";
import { optionName } from "../core/wording.js";
import { pseudoInverse } from "../math/dense.js";
import type { SchemeNeeds } from "./declaration.js";

/** The indices of the b0s, or of the others. */
export function measurementsOf({ b0Mask }: AcquisitionScheme, kind: "b0" | "weighted"): number[] {
  return [...b0Mask.keys()].filter((i) => (b0Mask[i] === 1) === (kind === "b0"));
}

export function requireEncoding(
  method: string,
  needs: SchemeNeeds,
  scheme: AcquisitionScheme,
): void {
  if (needs.encoding !== "any") requireLinear(method, scheme);
}

export function requireB0(method: string, scheme: AcquisitionScheme): number[] {
  const b0s = measurementsOf(scheme, "b0");
  if (b0s.length > 0) return b0s;
  throw new InputError(
    "no-b0",
    `${method} needs a b0, which this scheme lacks (${scheme.toString()}). If its lowest b-values are meant as b0s, raise ${optionName("b0Threshold")}.`,
  );
}

export function requireDirections(
  method: string,
  scheme: AcquisitionScheme,
  indices: readonly number[],
): void {
  scheme.requireDirections(method);
  // Six independent dyads are the least that tell one axis from every other.
  const dyads = indices
    .map((i) => scheme.direction(i))
    .map(([x, y, z]) => [x * x, y * y, z * z, x * y, x * z, y * z]);
  if (dyads.length >= 6 && pseudoInverse(dyads).condition < 1e4) return;
  throw new InputError(
    "underdetermined-scheme",
    `${method} needs at least six diffusion-weighted directions that do not lie on one plane or cone, ` +
      `and works well with many more. This scheme has ${scheme.toString()}.`,
  );
}
