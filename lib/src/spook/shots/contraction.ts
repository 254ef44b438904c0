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

export interface ContractionParts {
  /** AᵀA: Nw×Nw, or Nw×Nt×Nw×Nt with a delay axis. */
  ata: ArrayInput;
  /** AᵀBG: Nw×Ng, or Nw×Nt×Ng. Without its last axis, Ng is 1. */
  atb: ArrayInput;
  /** GᵀG. Default: the identity. */
  gtg?: ArrayInput;
  /** ΣB², or the matrix BᵀB. Only residues need it. */
  btb?: number | ArrayInput;
  shotCount?: number;
}

export function traceOf({ data }: DoubleArray): number {
  const side = Math.round(Math.sqrt(data.length));
  let sum = 0;
  for (let i = 0; i < side; i++) sum += data[i * (side + 1)];
  return sum;
}

/** Of the largest entry: what sums in float32 may leave. */
const ASYMMETRY = 1e-5;

function checkGram(name: string, matrix: DoubleArray, side: number, because: string): DoubleArray {
  const { data, shape } = matrix;
  if (
    side < 1 ||
    data.length !== side * side ||
    String(shape.slice(0, shape.length / 2)) !== String(shape.slice(shape.length / 2))
  )
    throw new InputError(
      "shape-mismatch",
      `${name} is ${describeShape(shape)}, but must be ${because}.`,
    );
  const allowed = ASYMMETRY * largestMagnitude(data);
  for (let i = 0; i < side; i++) {
    for (let j = 0; j <= i; j++) {
      const [below, above] = [data[i * side + j], data[j * side + i]];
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

/** All that the solvers need of the shots, for the model B ≈ A·X·Gᵀ. */
export class Contraction {
  readonly ata: DoubleArray;
  /** AᵀBG, which has the shape of X. */
  readonly atb: DoubleArray;
  readonly gtg: DoubleArray | undefined;
  readonly btb: number | undefined;
  readonly shotCount: number | undefined;

  /** The parts are copied. */
  constructor(parts: ContractionParts) {
    const [ata, atb] = [toDoubles("AtA", parts?.ata), toDoubles("AtB", parts?.atb)];
    const sides = ata.shape.slice(0, ata.shape.length === 4 ? 2 : 1);
    this.ata = checkGram("AtA", ata, product(sides), "Nw×Nw or Nw×Nt×Nw×Nt");
    const width = atb.data.length / product(sides);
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

  /** Of X: Nw×Ng, or Nw×Nt×Ng. */
  get shape(): readonly number[] {
    return this.atb.shape;
  }

  /** A copy with some parts replaced. */
  with(changes: Partial<ContractionParts>): Contraction {
    const { ata, atb, gtg, btb, shotCount } = this;
    return new Contraction({ ata, atb, gtg, btb, shotCount, ...changes });
  }

  /** That of both sets of shots. They must have the same G. */
  plus(other: Contraction): Contraction {
    checkInstance("The other contraction", other, Contraction);
    if (String(other.shape) !== String(this.shape))
      throw new InputError(
        "shape-mismatch",
        `One contraction is for an X of ${describeShape(this.shape)}, and the other of ${describeShape(other.shape)}. With delays, give both the same delayRange.`,
      );
    const [own, its] = [this.gtg?.data, other.gtg?.data];
    if (
      its &&
      (!own ||
        largestMagnitude(own.map((value, i) => value - its[i])) > 1e-6 * largestMagnitude(own))
    )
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

  /** As if each shot counted this many times. */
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

  /** ‖A·X·Gᵀ − B‖, the Frobenius norm. */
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
    const left = productOf(viewOf(ata.data, view.height), view);
    const right = gtg ? productOf(view, viewOf(gtg.data, width)) : values;
    return Math.sqrt(
      Math.max(0, innerProduct(left, right) - 2 * innerProduct(values, atb.data) + btb),
    );
  }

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
