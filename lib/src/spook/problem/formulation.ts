// J = ‖A·X·Gᵀ − B‖² + λ·h(Y) + the smoothness of Y = s·X, as data that can be posted to a worker.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { toShared } from "../../core/memory.js";
import {
  describeShape,
  symmetrized,
  toSparse,
  type DoubleSparse,
  type MatrixInput,
} from "../../math/matrices.js";
import { isSemidefinite } from "../../optim/qp/kkt.js";
import { upperTriangle } from "../../optim/qp/problem.js";
import { finishSteps } from "../../optim/run-steps.js";
import { scaledBy, traceOf, type Contraction } from "../shots/contraction.js";

export interface Hyperparameters {
  /** λ of the sparsity term. Default: 1. */
  lsparse?: number;
  /** λ along w, along b, and with delays along t. One number is for w alone. Default: 0.1 for each. */
  lsmooth?: number | readonly number[];
}

export interface FormulationOptions {
  /** Quadratic forms, Nw×Nw and Ng×Ng, in place of the squared second differences. */
  aSmoother?: MatrixInput;
  bSmoother?: MatrixInput;
  /**
   * What `bSmoother` defaults to, where a method has its own.
   * @internal
   */
  usualBSmoother?: MatrixInput;
  /** Whether the default smoothers leave constants and ramps free. Otherwise X is 0 beyond its ends. Default: true. */
  dropBoundaries?: boolean;
  /** Whether the penalties act on Y = sA·sG·X. A pair gives sA and sG, and says that the data are divided by them already. Default: true. */
  normalize?: boolean | readonly [sA: number, sG: number];
}

export interface Kind {
  sparsity: "l1" | "l2";
  isNonNegative: boolean;
}

export interface Formulation extends Kind {
  shape: readonly [w: number, t: number, b: number];
  /** These three are normalised. */
  ata: Float64Array;
  gtg: Float64Array | undefined;
  target: Float64Array;
  btb: number | undefined;
  /** s. */
  scale: number;
  /** For w, t and b, where they are not the default. */
  smoothers: readonly (DoubleSparse | undefined)[];
  dropBoundaries: boolean;
}

export type Lambdas = Readonly<{ lsparse: number; lsmooth: readonly number[] }>;

/** What is not given is that of `earlier`, which also says how many axes there are. */
export function checkHyperparameters(
  { lsparse, lsmooth }: Hyperparameters,
  earlier: Lambdas,
): Lambdas {
  const given = typeof lsmooth === "number" ? [lsmooth] : Array.from(lsmooth ?? earlier.lsmooth);
  const axes = earlier.lsmooth.length;
  if (given.length !== axes && (given.length !== 1 || axes > 2))
    throw new InputError(
      "invalid-option",
      `lsmooth has ${given.length} values, but must have ${axes > 2 ? "three: for w, b and the delay" : "one or two: for w and b"}.`,
    );
  return {
    lsparse: checkNumber("lsparse", lsparse ?? earlier.lsparse, { min: 0 }),
    lsmooth: [...given, 0].slice(0, axes).map((value) => checkNumber("lsmooth", value, { min: 0 })),
  };
}

export function checkSmoother(
  name: string,
  given: MatrixInput | undefined,
  side: number,
): DoubleSparse | undefined {
  if (!given) return undefined;
  const matrix = toSparse(name, given);
  if (matrix.shape.some((length) => length !== side))
    throw new InputError(
      "shape-mismatch",
      `${name} is ${describeShape(matrix.shape)}, but must be ${side}×${side}.`,
    );
  const smoother = symmetrized(name, matrix);
  if (finishSteps(isSemidefinite(upperTriangle(smoother)))) return smoother;
  throw new InputError(
    "not-convex",
    `${name} has a negative eigenvalue. Give the quadratic form LᵀL, not L.`,
  );
}

function declaredScales({ normalize }: FormulationOptions): number[] | undefined {
  if (normalize === undefined || typeof normalize === "boolean") return undefined;
  return [0, 1].map((k) => checkNumber(`normalize[${k}]`, normalize[k], { above: 0 }));
}

/** Undoes a scaling that the options declare. */
export function unscaled(contraction: Contraction, options: FormulationOptions): Contraction {
  const [sA, sG] = declaredScales(options) ?? [];
  if (!sA) return contraction;
  const { ata, atb, gtg } = contraction;
  if (!gtg) checkNumber("Without G, normalize[1]", sG, { min: 1, max: 1 });
  return contraction.with({
    ata: scaledBy(ata, sA * sA),
    atb: scaledBy(atb, sA * sG),
    gtg: gtg && scaledBy(gtg, sG * sG),
  });
}

export function formulate(
  contraction: Contraction,
  kind: Kind,
  options: FormulationOptions,
): Formulation {
  const { ata, atb, gtg, btb, shape } = contraction;
  const [nw, nb] = [shape[0], shape.at(-1)!];
  const rows = atb.data.length / nb;
  const natural = [Math.sqrt(traceOf(ata) / rows), gtg ? Math.sqrt(traceOf(gtg) / nb) : 1];
  if (natural.includes(0))
    throw new InputError(
      "invalid-argument",
      `${natural[0] === 0 ? "A" : "G"} is all zero, so B says nothing of X.`,
    );
  const [sA, sG] = declaredScales(options) ?? (options.normalize === false ? [1, 1] : natural);
  return {
    ...kind,
    shape: [nw, rows / nw, nb],
    ata: toShared(scaledBy(ata, 1 / (sA * sA)).data),
    gtg: gtg && toShared(scaledBy(gtg, 1 / (sG * sG)).data),
    target: toShared(scaledBy(atb, 1 / (sA * sG)).data),
    btb,
    scale: sA * sG,
    smoothers: [
      checkSmoother("aSmoother", options.aSmoother, nw),
      undefined,
      checkSmoother("bSmoother", options.bSmoother ?? options.usualBSmoother, nb),
    ],
    dropBoundaries: options.dropBoundaries ?? true,
  };
}
