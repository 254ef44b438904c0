// Refuses users' links that fail within a model's bounds. That waits until the model is used, since its bounds may
// still be narrowed after a link is made.
import { InputError } from "../../core/errors.js";
import { quantileOf } from "../../math/statistics.js";
import { tryNode } from "./node-trials.js";
import { Resolver, type MapInput } from "./resolver.js";
import { functionLinksOf, isRemainder, nameOf, parametersOf, type ModelSpec } from "./spec.js";
import { checkValue } from "./values.js";

/** A link that reads maps is refused only if it fails everywhere. Otherwise the voxels in which it fails are flagged. */
export function checkLinks(spec: ModelSpec, maps: readonly MapInput[]): void {
  const linked = functionLinksOf(spec);
  if (linked.length === 0) return;
  const resolver = new Resolver(spec, maps, "unit");
  const remainders = parametersOf(spec).filter((parameter) => isRemainder(spec, parameter));
  for (const parameter of [...linked, ...remainders]) {
    const name = nameOf(spec, parameter.path);
    const { within, fault, readsMaps } = tryNode(
      resolver.formula.steps,
      resolver.nodeOf(parameter.path),
    );
    if (fault !== undefined && (!readsMaps || within.length === 0))
      throw new InputError(
        "invalid-link",
        `${fault} Narrow the bounds of what the link reads, with withBounds, or limit its value in the function.`,
      );
    // A few extreme values are no sign of a wrong unit.
    checkValue(`The usual value of ${name}`, quantileOf(within, 0.5), parameter);
  }
}
