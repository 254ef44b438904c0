// A compartment under a known distribution of axes, such as an FOD, whose harmonics are fₗₘ. By the Funk–Hecke
// theorem, its series keeps its coefficients, and only the basis changes. Along a gradient g,
//
//   Zₗ₀ gives way to 4π/√(2l + 1)·Σₘ fₗₘ·Yₗₘ(g).
import { fillHarmonics, orderOfCount } from "../../math/harmonics.js";
import type { Vec3 } from "../../math/vector.js";

/** That basis along one gradient, for each even degree that the distribution has. */
export function convolvedBasis(coefficients: readonly number[], [x, y, z]: Vec3): number[] {
  const order = orderOfCount("The distribution", coefficients.length);
  const harmonics = new Float64Array(coefficients.length);
  fillHarmonics(order, x, y, z, harmonics);
  return Array.from({ length: order / 2 + 1 }, (_, j) => {
    const l = 2 * j;
    const centre = (l * (l + 1)) / 2;
    let sum = 0;
    for (let m = -l; m <= l; m++) sum += coefficients[centre + m] * harmonics[centre + m];
    return (4 * Math.PI * sum) / Math.sqrt(2 * l + 1);
  });
}
