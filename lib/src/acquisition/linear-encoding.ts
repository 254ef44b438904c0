// Most methods take each measurement to weight diffusion along one direction.
import { InputError } from "../core/errors.js";
import { advice } from "../core/wording.js";
import { nonLinearIn } from "./encodings.js";
import { keepingOnly } from "./frame-advice.js";
import { describeShapes } from "./scheme-text.js";
import type { AcquisitionScheme } from "./scheme.js";
import { SAME_SHAPE, SHAPES } from "./b-tensors.js";

/** Refuses a scheme that has a weighted measurement whose b-tensor is not linear. */
export function requireLinear(neededBy: string, scheme: AcquisitionScheme): void {
  const others = new Set(nonLinearIn(scheme));
  if (others.size === 0) return;
  const kept = [...scheme.bValues.keys()].filter((i) => !others.has(i));
  const condition = `dwi.scheme.b0Mask[i] || dwi.scheme.bDelta[i] >= ${SHAPES.linear - SAME_SHAPE}`;
  const models = advice({ cell: "A compartment model", command: "A model of axonlab fit" });
  const remedy = kept.some((i) => !scheme.b0Mask[i])
    ? `To use the linear ones alone, ${keepingOnly(kept, condition)}. `
    : "";
  throw new InputError(
    "non-linear-encoding",
    `${neededBy} assumes linear encoding, but the b-tensors of this scheme are ${describeShapes(scheme)}. ` +
      `${remedy}${models} takes any shape.`,
  );
}
