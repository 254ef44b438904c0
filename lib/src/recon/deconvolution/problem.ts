// The problem of spherical deconvolution, which `fitCsd` and the spherical-harmonics models both solve.
//
// The unknowns x are the FOD's coefficients, followed by the fraction of each isotropic tissue. With the
// design matrix M (convolution.ts) and a voxel's data s, they minimise
//
//   ‖M·x − s‖² + R(x) + λ²·(300/N)·Σᵢ min(0, f(uᵢ))²,
//
// where f(uᵢ) is the FOD's amplitude on one of N constraint axes, and R is a `NormTerm` or a
// `SmoothnessTerm`. The last sum belongs to the solver "penalized" (Tournier et al. 2007). In its place,
// "constrained" demands f(uᵢ) ≥ 0 (Jeurissen et al. 2014), and "sum-of-squares" f ≥ 0 in every direction
// (Dela Haije et al. 2020). Those two also keep the fractions from being negative.
import { spreadAxes } from "../../math/directions.js";
import { degreesOf, harmonicCount, harmonicMatrix } from "../../math/harmonics.js";
import type { Vec3 } from "../../math/vector.js";

export const SOLVERS = ["penalized", "constrained", "sum-of-squares"] as const;

export type Solver = (typeof SOLVERS)[number];

/** R(x) = weight·d·‖x‖², where d is the largest diagonal entry of MᵀM. */
export interface NormTerm {
  weight: number;
}

/** R(x) = weight·Σ l²(l + 1)²·c², over the FOD's coefficients c of degree l, plus a term for the sum. */
export interface SmoothnessTerm {
  weight: number;
  /** Whether the FOD's integral and the fractions are held to a sum of 1. */
  holdsSum: boolean;
}

export interface Unknowns {
  /** The highest order of the FOD's harmonics. */
  order: number;
  isotropicTissues: number;
}

export interface Problem<Term extends NormTerm | SmoothnessTerm> extends Unknowns {
  solver: Solver;
  regularizer: Term;
  /** The λ of "penalized", in the data's unit for each unit of amplitude. See negativity-weight.ts. */
  lambda: number;
  /** The most Newton steps that "penalized" takes. */
  maxIterations: number;
}

/** MRtrix3 constrains the FOD on this many axes, and its weight is defined for them. */
export const USUAL_AXIS_COUNT = 300;
/** High orders get more axes, so that a lobe cannot dip between them. */
const AXES_PER_COEFFICIENT = 4;
/** This is MRtrix3's limit. Newton's method normally ends long before it. */
export const USUAL_MAX_ITERATIONS = 50;
/** The weight of the sum, where a measurement's is 1. It holds the sum to about 10⁻⁵. */
const SUM_WEIGHT = 300;
/** This much on the diagonal makes a problem definite when its shells cannot tell all the unknowns apart. */
const LEAST_RIDGE = 1e-5;

/** The fastest solver that can take the problem. A penalty cannot keep fractions from being negative. */
export function usualSolver(needs: { fitsFractions: boolean; kernelVaries: boolean }): Solver {
  if (!needs.fitsFractions) return "penalized";
  return needs.kernelVaries ? "sum-of-squares" : "constrained";
}

export function unknownCount({ order, isotropicTissues }: Unknowns): number {
  return harmonicCount(order) + isotropicTissues;
}

/** A row that is zero but for one unknown. */
export function unitRow(unknowns: Unknowns, column: number, value: number = 1): number[] {
  const row = new Array<number>(unknownCount(unknowns)).fill(0);
  row[column] = value;
  return row;
}

const axesByCount = new Map<number, Vec3[]>();

/** The axes uᵢ on which the FOD should not be negative. */
function constraintAxes(order: number): Vec3[] {
  const count = Math.max(USUAL_AXIS_COUNT, AXES_PER_COEFFICIENT * harmonicCount(order));
  if (!axesByCount.has(count)) axesByCount.set(count, spreadAxes(count));
  return axesByCount.get(count)!;
}

/** Row i times the unknowns is f(uᵢ). */
function amplitudeRows({ order, isotropicTissues }: Unknowns): number[][] {
  const zeros = new Array<number>(isotropicTissues).fill(0);
  return harmonicMatrix(constraintAxes(order), order).map((row) => [...row, ...zeros]);
}

/** The rows hᵢ with which the penalty is Σ min(0, hᵢ·x)². */
export function penaltyRows(problem: Unknowns & { lambda: number }): number[][] {
  const amplitudes = amplitudeRows(problem);
  const weight = problem.lambda * Math.sqrt(USUAL_AXIS_COUNT / amplitudes.length);
  return amplitudes.map((row) => row.map((entry) => weight * entry));
}

/** The rows of A in the constraint A·x ≥ 0: the amplitudes, and then the fractions. */
export function constraintRows(unknowns: Unknowns): number[][] {
  const firstFraction = harmonicCount(unknowns.order);
  const fractions = Array.from({ length: unknowns.isotropicTissues }, (_, tissue) =>
    unitRow(unknowns, firstFraction + tissue),
  );
  return [...amplitudeRows(unknowns), ...fractions];
}

/** A `SmoothnessTerm` written out: R(x) = Σ ridgesₖ·xₖ² + (sumRow·x − sumTarget)². */
export interface ExpandedSmoothness {
  ridges: number[];
  sumRow: number[];
  sumTarget: number;
}

export function expandSmoothness(problem: Problem<SmoothnessTerm>): ExpandedSmoothness {
  const { weight, holdsSum } = problem.regularizer;
  const sumTarget = holdsSum ? SUM_WEIGHT : 0;
  const ridges = new Array<number>(unknownCount(problem)).fill(LEAST_RIDGE);
  degreesOf(problem.order).forEach((l, k) => {
    ridges[k] = Math.max(LEAST_RIDGE, weight * (l * (l + 1)) ** 2);
  });
  // An FOD's integral is √(4π) times its first coefficient.
  const sumRow = unitRow(problem, 0, sumTarget * Math.sqrt(4 * Math.PI));
  sumRow.fill(sumTarget, harmonicCount(problem.order));
  return { ridges, sumRow, sumTarget };
}
