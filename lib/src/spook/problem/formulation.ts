// A regression without its weights, as data that can be posted to a worker. It minimises
//   J = ‖A·X·Gᵀ − B‖² + lsparse·h(Y) + Σ lsmooth·(the smoothness of Y along an axis),
// where Y = s·X is normalised so that a weight means the same for data of any size.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { toShared } from "../../core/memory.js";
import type { DoubleSparse } from "../../math/matrices.js";
import { scaledBy, traceOf, type Contraction } from "../shots/contraction.js";
import { checkNormalization, type SpookOptions, type SpookSettings } from "../spook-options.js";
import { checkSmoother } from "./smoothers.js";

/** The axes of X and Y, in the order in which they are stored. Without delays, t has one bin. */
export const AXES = ["w", "t", "b"] as const;

export type Axis = (typeof AXES)[number];

/** What tells the solvers apart. */
export interface PenaltyKind {
  /** Whether h is Σ|Y| or ΣY². */
  sparsity: "l1" | "l2";
  isNonNegative: boolean;
}

export interface Formulation extends PenaltyKind {
  shape: readonly [w: number, t: number, b: number];
  /** AᵀA over sA². */
  ata: Float64Array;
  /** GᵀG over sG². It is undefined without a G. */
  gtg: Float64Array | undefined;
  /** AᵀBG over s. */
  target: Float64Array;
  /** The sum of B², if it is known. */
  btb: number | undefined;
  /** The scale s = sA·sG. */
  scale: number;
  /** The smoother of each of `AXES`, or undefined where it is the default. */
  smoothers: readonly (DoubleSparse | undefined)[];
  dropBoundaries: boolean;
}

/** The contraction of the data as they were before the user divided them by a pair in `normalize`. */
export function unscaled(
  contraction: Contraction,
  { normalize }: Pick<SpookOptions, "normalize">,
): Contraction {
  const scales = checkNormalization("normalize", normalize ?? true);
  if (typeof scales === "boolean") return contraction;
  const [sA, sG] = scales;
  const { ata, atb, gtg } = contraction;
  if (!gtg) checkNumber("Without G, normalize[1]", sG, { min: 1, max: 1 });
  return contraction.with({
    ata: scaledBy(ata, sA * sA),
    atb: scaledBy(atb, sA * sG),
    gtg: gtg && scaledBy(gtg, sG * sG),
  });
}

/** The scales of A and G. Their own are the root mean square norms of their columns. */
function scalesOf(
  { ata, atb, gtg, shape }: Contraction,
  normalize: SpookSettings["normalize"],
): readonly [sA: number, sG: number] {
  const columnsOfG = shape.at(-1)!;
  const columnsOfA = atb.data.length / columnsOfG;
  const sA = Math.sqrt(traceOf(ata) / columnsOfA);
  const sG = gtg ? Math.sqrt(traceOf(gtg) / columnsOfG) : 1;
  if (sA === 0 || sG === 0)
    throw new InputError(
      "invalid-argument",
      `${sA === 0 ? "A" : "G"} is all zero, so B says nothing of X.`,
    );
  if (typeof normalize !== "boolean") return normalize;
  return normalize ? [sA, sG] : [1, 1];
}

export function formulate(
  contraction: Contraction,
  kind: PenaltyKind,
  settings: SpookSettings,
): Formulation {
  const { ata, atb, gtg, btb, shape } = contraction;
  const nw = shape[0];
  const nt = shape.length > 2 ? shape[1] : 1;
  const nb = shape.at(-1)!;
  const [sA, sG] = scalesOf(contraction, settings.normalize);
  return {
    ...kind,
    shape: [nw, nt, nb],
    ata: toShared(scaledBy(ata, 1 / (sA * sA)).data),
    gtg: gtg && toShared(scaledBy(gtg, 1 / (sG * sG)).data),
    target: toShared(scaledBy(atb, 1 / (sA * sG)).data),
    btb,
    scale: sA * sG,
    smoothers: [
      checkSmoother("aSmoother", settings.aSmoother, nw),
      undefined,
      checkSmoother("bSmoother", settings.bSmoother, nb),
    ],
    dropBoundaries: settings.dropBoundaries,
  };
}
