// Bingham's distribution of axes, with density ∝ exp(κz² + βx²) in its own frame. Watson's has β = 0.
import { fillScaledBesselI } from "../../math/bessel.js";
import { roundUpTo } from "../../math/dense.js";
import { evenQuadrature, fillFold, MAX_TERMS } from "../../math/legendre.js";

/** A higher concentration than this is a spread of under a fifth of a degree. */
const MAX_CONCENTRATION = 1e5;

/** The concentration κ, from the orientation dispersion index (Zhang et al. 2012). */
export function concentrationOf(odi: number): number {
  return Math.min(MAX_CONCENTRATION, 1 / Math.tan((Math.PI * Math.max(0, odi)) / 2));
}

const basis = new Float64Array(MAX_TERMS);
const bessel = new Float64Array(MAX_TERMS);

/**
 * Writes what dispersion multiplies a compartment's term j by, in fold k (math/legendre.ts), to `out[k·terms + j]`: the mean of
 * Zₗₘ over the distribution, divided by √(2l + 1). Returns the mean of exp(κ(z² − 1) + βx²) over the sphere.
 */
export function fillDispersion(
  kappa: number,
  beta: number,
  terms: number,
  folds: number,
  out: Float64Array,
): number {
  // The quadrature must resolve both the highest term and a peak whose width is about 1/√κ.
  const count = roundUpTo(8, terms / 2 + 2.4 * Math.sqrt(Math.abs(kappa)) + 5);
  const { cosines, weights } = evenQuadrature(count);
  out.fill(0, 0, terms * folds);
  bessel[0] = 1;
  for (let i = 0; i < count; i++) {
    const squared = cosines[i] ** 2;
    // Over the azimuth, exp(βx²)·cos 2kφ has the mean e^h·Iₖ(h), with h = β·sin²θ/2.
    if (beta > 0) fillScaledBesselI((beta * (1 - squared)) / 2, folds, bessel);
    let weight = weights[i] * Math.exp((beta - kappa) * (1 - squared));
    for (let fold = 0; fold < (beta > 0 ? folds : 1); fold++, weight *= 1 - squared) {
      fillFold(fold, terms, squared, basis);
      for (let j = fold; j < terms; j++) out[fold * terms + j] += weight * bessel[fold] * basis[j];
    }
  }
  const total = out[0];
  for (let j = 0; j < terms; j++) {
    const scale = 1 / (total * Math.sqrt(4 * j + 1));
    for (let fold = 0; fold < folds; fold++) out[fold * terms + j] *= scale;
  }
  return total;
}

const moments = new Float64Array(2);

/** The mean of z² under Watson's distribution: from 1 without dispersion to ⅓. */
export function watsonAlignment(odi: number): number {
  fillDispersion(concentrationOf(odi), 0, 2, 1, moments);
  return (1 + 2 * moments[1]) / 3;
}
