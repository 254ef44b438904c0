import { Dwi } from "../../acquisition/dwi.js";
import { checkInstance, checkNumber } from "../../core/checks.js";
import { withOrigin } from "../../core/origins.js";
import { createSphere, Sphere } from "../../math/sphere.js";
import { dot, vectorAt } from "../../math/vector.js";
import { fitLinear, LinearOdfFit } from "./linear-odf.js";
import type { OdfFitOptions } from "./odf-fit.js";
import { measurementsOf, requireDirections } from "./scheme-needs.js";

export interface GqiOptions extends OdfFitOptions {
  /** Default: `createSphere(642)`. */
  sphere?: Sphere;
  /** σ, in diffusion distances of free water. Longer is sharper and noisier. Default: 1.25. */
  samplingLength?: number;
}

/** 6·D of free water, in mm²/s. */
const SIX_D = 0.01506;

/** The result of `fitGqi`. */
export class GqiFit extends LinearOdfFit {}

/**
 * Generalised q-sampling (Yeh et al. 2010), for any scheme: ψ(u) = Σ Sᵢ·sinc(σ·√(6D·bᵢ)·gᵢ·u).
 * Gives the ODFs, their 3 highest peaks, QA and GFA.
 */
export async function fitGqi(dwi: Dwi, options: GqiOptions = {}): Promise<GqiFit> {
  checkInstance("dwi", dwi, Dwi);
  const { scheme } = dwi;
  const { sphere = createSphere(642), samplingLength = 1.25 } = options;
  checkInstance("sphere", sphere, Sphere);
  checkNumber("samplingLength", samplingLength, { above: 0 });
  requireDirections("GQI", scheme, measurementsOf(scheme, "weighted"));
  const matrix = sphere.axes.map((axis) =>
    Array.from(scheme.bValues, (b, i) => {
      const phase =
        samplingLength * Math.sqrt(SIX_D * b) * dot(vectorAt(scheme.directions, i), axis);
      return phase === 0 ? 1 : Math.sin(phase) / phase;
    }),
  );
  return withOrigin(
    new GqiFit(await fitLinear(dwi, { method: "GQI", sphere, matrix }, options)),
    dwi,
  );
}
