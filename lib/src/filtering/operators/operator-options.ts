import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";

export const BACKENDS = ["fast", "reference", "gpu"] as const;

/** The code that computes an operator's products. */
export type Backend = (typeof BACKENDS)[number];

export const OPERATOR_OPTIONS = {
  backend: option.choice(BACKENDS, {
    help: "What computes the products: fast uses every core, reference is a plain loop, and gpu is WebGPU, in float32. The matrix is the same for all.",
    default: "fast",
  }),
};

/** The options of a `LinearOperator`. */
export interface OperatorOptions extends OptionsOf<typeof OPERATOR_OPTIONS> {}
