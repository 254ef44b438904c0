import { fillHarmonics, orderOfCount } from "../../math/harmonics.js";
import type { Vec3 } from "../../math/vector.js";

/** What takes the place of Z₀₀, Z₂₀, … along a gradient, once a kernel is spread by these harmonics (Funk–Hecke). */
export function convolvedBasis(coefficients: readonly number[], [x, y, z]: Vec3): number[] {
  const order = orderOfCount("The distribution", coefficients.length);
  const harmonics = new Float64Array(coefficients.length);
  fillHarmonics(order, x, y, z, harmonics);
  return Array.from({ length: order / 2 + 1 }, (_, j) => {
    const [l, centre] = [2 * j, j * (2 * j + 1)];
    let sum = 0;
    for (let m = -l; m <= l; m++) sum += coefficients[centre + m] * harmonics[centre + m];
    return (4 * Math.PI * sum) / Math.sqrt(2 * l + 1);
  });
}
