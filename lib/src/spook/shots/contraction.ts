import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, INSPECT } from "../../core/format.js";
import { product } from "../../math/arrays.js";
import {
  describeShape,
  innerProduct,
  largestMagnitude,
  toDoubles,
  toMatrix,
  type ArrayInput,
  type DoubleArray,
} from "../../math/matrices.js";
import { productOf, viewOf } from "../../optim/dense-product.js";

/** The sums over the shots from which a `Contraction` is made. */
export interface ContractionParts {
  /** The matrix AᵀA, which is Nw×Nw, or Nw×Nt×Nw×Nt with a delay axis. */
  ata: ArrayInput;
  /** The array AᵀBG, which is Nw×Ng, or Nw×Nt×Ng. Without its last axis, Ng is 1. */
  atb: ArrayInput;
  /** The matrix GᵀG. Without it, G is the identity. */
  gtg?: ArrayInput;
  /** The sum of B², or the matrix BᵀB. Only residues need it. */
  btb?: number | ArrayInput;
  /** The number of shots. It serves only to describe the data, and to warn if they are too few. */
  shotCount?: number;
}

export function traceOf({ data }: DoubleArray): number {
  const side = Math.round(Math.sqrt(data.length));
  let sum = 0;
  for (let i = 0; i < side; i++) sum += data[i * (side + 1)];
  return sum;
}

/** Sums in float32 may leave a symmetric matrix off by this share of its largest entry. */
const ASYMMETRY = 1e-5;
/** Two GᵀG are the same if they differ by no more than this share of the largest entry, as after a file of float32. */
const SAME_G = 1e-6;

/** Makes a matrix such as AᵀA exactly symmetric, in place. `wanted` describes the right shape to the user. */
function checkGram(name: string, matrix: DoubleArray, side: number, wanted: string): DoubleArray {
  const { data, shape } = matrix;
  const half = shape.length / 2;
  const isSquare = String(shape.slice(0, half)) === String(shape.slice(half));
  if (side < 1 || data.length !== side * side || !isSquare)
    throw new InputError(
      "shape-mismatch",
      `${name} is ${describeShape(shape)}, but must be ${wanted}.`,
    );
  const allowed = ASYMMETRY * largestMagnitude(data);
  for (let i = 0; i < side; i++) {
    for (let j = 0; j <= i; j++) {
      const below = data[i * side + j];
      const above = data[j * side + i];
      if (Math.abs(below - above) > allowed || (i === j && below < 0))
        throw new InputError(
          "not-symmetric",
          `${name} must be symmetric, with no negative diagonal, but has ${below} at (${i}, ${j}). Are the arguments in order?`,
        );
      data[i * side + j] = data[j * side + i] = (below + above) / 2;
    }
  }
  return matrix;
}

function totalOf(btb: ContractionParts["btb"]): number | undefined {
  if (btb === undefined) return undefined;
  const array = toDoubles("BtB", typeof btb === "number" ? [btb] : btb);
  const total =
    array.data.length === 1
      ? array.data[0]
      : traceOf(checkGram("BtB", array, array.shape[0], "a number or a square matrix"));
  return checkNumber("BtB", total, { min: 0 });
}

function isSameGram(a: DoubleArray, b: DoubleArray): boolean {
  const differences = a.data.map((value, i) => value - b.data[i]);
  return largestMagnitude(differences) <= SAME_G * largestMagnitude(a.data);
}

/** The sums over the shots that are all that a solver needs of them, for the model B ≈ A·X·Gᵀ. */
export class Contraction {
  /** The matrix AᵀA, which is Nw×Nw, or Nw×Nt×Nw×Nt with a delay axis. */
  readonly ata: DoubleArray;
  /** The array AᵀBG, which has the shape of X. */
  readonly atb: DoubleArray;
  /** The matrix GᵀG. It is undefined if G is the identity. */
  readonly gtg: DoubleArray | undefined;
  /** The sum of B², if it is known. */
  readonly btb: number | undefined;
  /** The number of shots, if it is known. */
  readonly shotCount: number | undefined;

  /** Checks and copies sums that were made elsewhere. */
  constructor(parts: ContractionParts) {
    const ata = toDoubles("AtA", parts?.ata);
    const atb = toDoubles("AtB", parts?.atb);
    const sides = ata.shape.slice(0, ata.shape.length === 4 ? 2 : 1);
    this.ata = checkGram("AtA", ata, product(sides), "Nw×Nw or Nw×Nt×Nw×Nt");
    const width = atb.data.length / product(sides);
    // AᵀBG may have its first axes flattened, and may lack a last axis of length 1.
    const fits = (front: readonly number[]): boolean =>
      [String(front), String([...front, width])].includes(String(atb.shape));
    if (width < 1 || !(fits(sides) || fits([product(sides)])))
      throw new InputError(
        "shape-mismatch",
        `AtB is ${describeShape(atb.shape)}, but must be ${sides.join("×")}×Ng, since AtA is ${describeShape(ata.shape)}.`,
      );
    this.atb = { data: atb.data, shape: [...sides, width] };
    this.gtg =
      parts.gtg &&
      checkGram(
        "GtG",
        toMatrix("GtG", parts.gtg),
        width,
        `${width}×${width}, since AtB is ${describeShape(atb.shape)}`,
      );
    this.btb = totalOf(parts.btb);
    this.shotCount =
      parts.shotCount === undefined
        ? undefined
        : checkNumber("shotCount", parts.shotCount, { min: 0 });
  }

  /** The shape of X, which is Nw×Ng, or Nw×Nt×Ng. */
  get shape(): readonly number[] {
    return this.atb.shape;
  }

  /** A copy with some parts replaced. */
  with(changes: Partial<ContractionParts>): Contraction {
    const { ata, atb, gtg, btb, shotCount } = this;
    return new Contraction({ ata, atb, gtg, btb, shotCount, ...changes });
  }

  /** The contraction of both sets of shots together. They must have the same G. */
  plus(other: Contraction): Contraction {
    checkInstance("The other contraction", other, Contraction);
    if (String(other.shape) !== String(this.shape))
      throw new InputError(
        "shape-mismatch",
        `One contraction is for an X of ${describeShape(this.shape)}, and the other of ${describeShape(other.shape)}. With delays, give both the same delayRange.`,
      );
    if (other.gtg && !(this.gtg && isSameGram(this.gtg, other.gtg)))
      throw new InputError("shape-mismatch", "The two contractions were made with different G.");
    const sum = (a: DoubleArray, b: DoubleArray): DoubleArray => ({
      shape: a.shape,
      data: a.data.map((value, i) => value + b.data[i]),
    });
    const both = (a?: number, b?: number): number | undefined =>
      a === undefined || b === undefined ? undefined : a + b;
    return this.with({
      ata: sum(this.ata, other.ata),
      atb: sum(this.atb, other.atb),
      btb: both(this.btb, other.btb),
      shotCount: both(this.shotCount, other.shotCount),
    });
  }

  /** The contraction in which each shot counts this many times. */
  times(factor: number): Contraction {
    checkNumber("factor", factor, { above: 0 });
    const { btb, shotCount } = this;
    return this.with({
      ata: scaledBy(this.ata, factor),
      atb: scaledBy(this.atb, factor),
      btb: btb && factor * btb,
      shotCount: shotCount && factor * shotCount,
    });
  }

  /** The misfit ‖A·X·Gᵀ − B‖ of an X, as a Frobenius norm. It needs `btb`. */
  residue(x: ArrayInput): number {
    const { ata, atb, gtg, btb } = this;
    if (btb === undefined)
      throw new InputError(
        "invalid-argument",
        "A residue needs BtB, the sum of B². Give it with contraction.with({ btb }).",
      );
    const values = this.checkSolution(x);
    const width = atb.shape.at(-1)!;
    const view = viewOf(values, values.length / width);
    // The squared norm is (AᵀA·X)·(X·GᵀG) − 2·X·AᵀBG + ΣB², which needs no shots.
    const left = productOf(viewOf(ata.data, view.height), view);
    const right = gtg ? productOf(view, viewOf(gtg.data, width)) : values;
    return Math.sqrt(
      Math.max(0, innerProduct(left, right) - 2 * innerProduct(values, atb.data) + btb),
    );
  }

  /** The number of shots and the shape of X, on one line. */
  toString(): string {
    const { shotCount, shape, gtg } = this;
    return `Contraction${shotCount === undefined ? "" : ` of ${formatCount(Math.round(shotCount), "shot")}`}, for an X of ${describeShape(shape)}${gtg ? ", with G" : ""}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }

  /** @internal */
  checkSolution(x: ArrayInput): Float64Array {
    const { data, shape } = toDoubles("X", x);
    if (
      data.length === this.atb.data.length &&
      (shape.length === 1 || shape.at(-1) === this.shape.at(-1))
    )
      return data;
    throw new InputError(
      "shape-mismatch",
      `X is ${describeShape(shape)}, but must be ${describeShape(this.shape)}.`,
    );
  }
}

export function scaledBy({ data, shape }: DoubleArray, factor: number): DoubleArray {
  return { shape, data: data.map((value) => factor * value) };
}
