// The shape of a b-tensor (Eriksson et al. 2015). With z along the direction and x along a tangent,
// B = b·[(1 − bΔ)/3·I + bΔ·zzᵀ + η·(xxᵀ − yyᵀ)], where y = z × x.
import { InputError } from "../core/errors.js";
import { formatNumber } from "../core/format.js";
import { optionName } from "../core/wording.js";
import { algebra } from "../math/dense.js";
import { cross, dot, norm, normalize, vec3, type Vec3 } from "../math/vector.js";
import { oneForEach } from "./scheme-checks.js";

/** A b-tensor as three rows, in s/mm². */
export type BTensor = readonly [Vec3, Vec3, Vec3];

/** The bΔ of the shapes that have names. */
export const SHAPES = { linear: 1, planar: -0.5, spherical: 0 } as const;

/** DIPY's names, and the words for them. Its cigar has the eigenvalues 2/3, 1/6 and 1/6. */
const SHAPE_WORDS = new Map(
  Object.entries({ ...SHAPES, cigar: 0.5, lte: 1, pte: -0.5, ste: 0, cte: 0.5 }),
);

/** The bΔ of a name such as "PTE" or "planar", in any case. */
export function shapeCalled(name: string): number | undefined {
  return SHAPE_WORDS.get(name.toLowerCase());
}

/** Real waveforms and imaging gradients leave bΔ and η within this of the shape that was meant. */
export const SAME_SHAPE = 0.02;

/** Six decimals in a file leave bΔ and η within this of their exact values. */
const ROUNDING = 1e-6;

/** All of a b-tensor but its size. */
export interface TensorShape {
  bDelta: number;
  /** The asymmetry η, which is 0 for a tensor that is symmetric about its direction. */
  asymmetry: number;
  direction: Vec3;
  tangent: Vec3;
}

/** Whether a b-tensor is so nearly spherical that it needs no direction. */
export function isSpherical(bDelta: number): boolean {
  return Math.abs(bDelta) <= SAME_SHAPE;
}

/** "linear", "planar" or "spherical", and otherwise the value, as in "bΔ=0.5". */
export function shapeName(bDelta: number): string {
  const named = Object.entries(SHAPES).find(([, value]) => Math.abs(bDelta - value) <= SAME_SHAPE);
  return named?.[0] ?? `bΔ=${formatNumber(bDelta, 2)}`;
}

/** The shapes, or undefined if they are all the default. */
export function unlessLinear(bDelta: Float64Array): Float64Array | undefined {
  return bDelta.every((shape) => shape === SHAPES.linear) ? undefined : bDelta;
}

/** A measurement without a direction, such as a trace image, weights all directions alike. */
export function bTensorOf(b: number, shape: TensorShape): BTensor {
  const { direction: z, tangent: x } = shape;
  const { bDelta, asymmetry } = norm(z) > 0 ? shape : { bDelta: 0, asymmetry: 0 };
  const y = cross(z, x);
  const row = (i: number): Vec3 =>
    vec3((j) => {
      const isotropic = i === j ? (1 - bDelta) / 3 : 0;
      return b * (isotropic + bDelta * z[i] * z[j] + asymmetry * (x[i] * x[j] - y[i] * y[j]));
    });
  return [row(0), row(1), row(2)];
}

/** The share of b that weights diffusion along a unit vector v, which is vᵀBv/b. */
export function shareAlong(
  { bDelta, asymmetry, direction, tangent }: TensorShape,
  v: Vec3,
): number {
  const alongZ = dot(direction, v) ** 2;
  const symmetric = bDelta * alongZ + (1 - bDelta) / 3;
  // The squares along x, y and z sum to 1.
  return asymmetry === 0
    ? symmetric
    : symmetric + asymmetry * (2 * dot(tangent, v) ** 2 + alongZ - 1);
}

export function traceOf(tensor: BTensor): number {
  return tensor[0][0] + tensor[1][1] + tensor[2][2];
}

/** Of an axis's two unit vectors, the one whose largest component is positive. */
function positive(axis: number[]): Vec3 {
  const largest = axis.reduce((most, value) => (Math.abs(value) > Math.abs(most) ? value : most));
  return vec3((k) => Math.sign(largest) * axis[k] + 0);
}

/** Of the unit vectors across a direction, the nearest to the axis that follows its own: y for x, z for y, and x for z. */
function nearestTangent(direction: Vec3): Vec3 {
  const next = (direction.indexOf(Math.max(...direction)) + 1) % 3;
  return normalize(vec3((k) => Number(k === next) - direction[next] * direction[k]));
}

function snapped(value: number, targets: readonly number[], tolerance: number): number {
  return targets.find((target) => Math.abs(value - target) <= tolerance) ?? value;
}

/**
 * The shape of a symmetric tensor whose trace is above 0. Its direction is that of the eigenvalue
 * furthest from their mean (Haeberlen's order). A named shape within `rounding` is taken as exact.
 */
export function shapeOf(tensor: BTensor, rounding: number = ROUNDING): TensorShape {
  const trace = traceOf(tensor);
  const { realEigenvalues: shares, eigenvectorMatrix } = new (algebra().EVD)(
    tensor.map((row) => row.map((value) => value / trace)),
    { assumeSymmetric: true },
  );
  // The eigenvalues ascend.
  const [z, x, y] = shares[2] - shares[1] >= shares[1] - shares[0] ? [2, 1, 0] : [0, 2, 1];
  const bDelta = snapped(shares[z] - (shares[x] + shares[y]) / 2, Object.values(SHAPES), rounding);
  const asymmetry = snapped((shares[x] - shares[y]) / 2, [0], rounding);
  // The eigenvectors of equal eigenvalues are rounding noise, so the caller's own axes take their place.
  const direction: Vec3 =
    bDelta === SHAPES.spherical ? [0, 0, 1] : positive(eigenvectorMatrix.getColumn(z));
  const tangent =
    asymmetry === 0 ? nearestTangent(direction) : positive(eigenvectorMatrix.getColumn(x));
  return { bDelta, asymmetry, direction, tangent };
}

/** One bΔ for each of `count` measurements. A value that rounding has put just outside the range is brought back. */
export function checkBDelta(given: number | ArrayLike<number>, count: number): Float64Array {
  return oneForEach("bDelta", given, count).map((value, i) => {
    if (value >= SHAPES.planar - SAME_SHAPE && value <= SHAPES.linear + SAME_SHAPE)
      return Math.min(SHAPES.linear, Math.max(SHAPES.planar, value)) + 0;
    const which = typeof given === "number" ? "" : ` for volume ${i} (counting from 0)`;
    throw new InputError(
      "invalid-b-delta",
      `${optionName("bDelta")} is ${value}${which}, but must be from −0.5 to 1. ` +
        `It is 1 for a linear b-tensor, −0.5 for a planar one and 0 for a spherical one.`,
    );
  });
}
