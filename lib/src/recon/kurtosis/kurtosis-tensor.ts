// The kurtosis tensor W, and how it enters the signal (Jensen et al. 2005):
//
//   ln S = ln S₀ − b·D(n) + b²·V(n)/6,  where D(n) = Σ Dᵢⱼ·nᵢnⱼ and V(n) = MD²·Σ Wᵢⱼₖₗ·nᵢnⱼnₖnₗ.
//
// The apparent kurtosis along n is K(n) = V(n)/D(n)². A fit's unknowns are the components of D and of
// V = MD²·W, since ln S is linear in those.
import type { Vec3 } from "../../math/vector.js";
import type { Exponents } from "../tensor/log-linear-model.js";

/** The distinct components of D, in the order of every tensor volume. */
export const TENSOR_COMPONENTS: readonly string[] = ["xx", "yy", "zz", "xy", "xz", "yz"];

/** The distinct components of W, in the order that MRtrix3 has. */
export const KURTOSIS_COMPONENTS: readonly string[] = [
  ...["xxxx", "yyyy", "zzzz"],
  ...["xxxy", "xxxz", "xyyy", "xzzz", "yyyz", "yzzz"],
  ...["xxyy", "xxzz", "yyzz"],
  ...["xxyz", "xyyz", "xyzz"],
];

const FACTORIALS = [1, 1, 2, 6, 24];

/** How often x, y and z occur in a component's name. */
function powersOf(component: string): number[] {
  return ["x", "y", "z"].map((axis) => component.split(axis).length - 1);
}

/** The number of a symmetric tensor's entries that equal this component. */
export function multiplicityOf(component: string): number {
  const orders = FACTORIALS[component.length];
  return powersOf(component).reduce((count, power) => count / FACTORIALS[power], orders);
}

/** Gives the function whose values are the factors of these components in the tensor's value along a direction. */
function termsOf(components: readonly string[]): (direction: Vec3) => number[] {
  const terms = components.map((component) => [multiplicityOf(component), ...powersOf(component)]);
  return ([x, y, z]) => terms.map(([count, i, j, k]) => count * x ** i * y ** j * z ** k);
}

const tensorTerms = termsOf(TENSOR_COMPONENTS);
export const kurtosisTerms: (direction: Vec3) => number[] = termsOf(KURTOSIS_COMPONENTS);

/** The factors of the 21 unknowns in ofD·D(n) + ofV·V(n). */
export function combination(ofD: number, ofV: number, direction: Vec3): number[] {
  return [
    ...tensorTerms(direction).map((term) => ofD * term),
    ...kurtosisTerms(direction).map((term) => ofV * term),
  ];
}

/** The factors of the 21 unknowns in ln(S/S₀). */
export const KURTOSIS_EXPONENTS: Exponents = {
  name: "DKI",
  exponent: (b, direction) => combination(-b, (b * b) / 6, direction),
};
