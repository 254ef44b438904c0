// The built-in compartments: their parameters and bounds. profiles.ts computes their signals.
import { checkDiffusivity, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { settle } from "../../core/options/settle.js";
import { checkResponse, type TissueResponse } from "../../recon/csd/response.js";
import { ODI } from "../model/parameters.js";
import { Compartment } from "./compartment.js";
import type { ParameterRange } from "./part-spec.js";
import type { PoreKind } from "./pore-profiles.js";
import { APPROXIMATIONS } from "./pores.js";
import type { Physics } from "./profiles.js";

/** The usual bounds of a diffusivity reach that of free water at body temperature. */
const DIFFUSIVITY: ParameterRange = { min: 0.1e-3, max: 3e-3, unit: "mm²/s" };
/** The usual bounds of a size span thin axons and large cell bodies. */
const SIZE: ParameterRange = { min: 0.01, max: 20, unit: "µm" };
const TENSOR = { parallel: DIFFUSIVITY, perpendicular: DIFFUSIVITY };

/** A response has a row for the b0s if its lowest b-value is at most this, in s/mm². */
const HIGHEST_B0 = 100;

export const PORE_OPTIONS = {
  approximation: option.choice(APPROXIMATIONS, {
    help:
      'How the signal across the walls is computed. "gaussian-phase" holds for pulses of any length, and little attenuation. ' +
      '"callaghan" holds for short pulses. "soderman" also needs time for the water to cross the pore.',
    default: "gaussian-phase",
  }),
  intrinsicDiffusivity: option.declare(
    "number",
    {
      help: "The diffusivity of the water inside the pore. It is not fitted.",
      unit: "mm²/s",
      default: 1.7e-3,
    },
    (name, value: number) => checkDiffusivity(name, checkNumber(name, value, { above: 0 })),
  ),
};

/** The options of the compartments in which walls restrict the water. */
export interface PoreOptions extends OptionsOf<typeof PORE_OPTIONS> {}

function leaf<Scalar extends string, Axis extends string>(
  physics: Physics,
  scalars: Record<Scalar, ParameterRange>,
  isOriented: boolean,
): Compartment<Scalar, Axis> {
  return new Compartment({ type: "leaf", label: physics.kind, physics, scalars, isOriented });
}

function pore(kind: PoreKind, options: PoreOptions): Physics {
  const { approximation, intrinsicDiffusivity } = settle(kind, PORE_OPTIONS, options);
  return { kind, approximation, diffusivity: intrinsicDiffusivity };
}

/** A compartment of water that does not move. Its attenuation is 1 in every measurement. */
export function dot(): Compartment<never, never> {
  return leaf({ kind: "dot" }, {}, false);
}

/** Free diffusion, with the attenuation exp(−b·`diffusivity`) and `diffusivity` in mm²/s (Behrens et al. 2003). */
export function ball(): Compartment<"diffusivity", never> {
  return leaf({ kind: "ball" }, { diffusivity: DIFFUSIVITY }, false);
}

/**
 * Diffusion along one `axis` only, as in a thin axon (Behrens et al. 2003). The attenuation is exp(−b·`parallel`·c²),
 * where c is the cosine between the gradient and the axis, and `parallel` is in mm²/s.
 *
 * @example
 * ```ts
 * const { stick, ball } = ax.compartments;
 * const model = new ax.MultiCompartmentModel({ axons: stick(), free: ball() });
 * model.freeParameters;
 * ```
 */
export function stick(): Compartment<"parallel", "axis"> {
  return leaf({ kind: "stick" }, { parallel: DIFFUSIVITY }, true);
}

/**
 * Sticks in all directions alike (Panagiotaki et al. 2012). The attenuation is √π·erf(x)/(2x), where x² = b·`parallel`
 * and `parallel` is in mm²/s.
 */
export function astrosticks(): Compartment<"parallel", never> {
  return leaf({ kind: "astrosticks" }, { parallel: DIFFUSIVITY }, false);
}

/**
 * A tensor that is symmetric about its `axis`, with diffusivities in mm²/s. The attenuation is
 * exp(−b·(`perpendicular` + (`parallel` − `perpendicular`)·c²)), where c is the cosine between the gradient and the axis.
 */
export function zeppelin(): Compartment<"parallel" | "perpendicular", "axis"> {
  return leaf({ kind: "zeppelin" }, TENSOR, true);
}

/**
 * A full diffusion tensor D, with the attenuation exp(−B:D) under the b-tensor B (Basser et al. 1994). Its eigenvalues, in
 * mm²/s, are `lambda1` along `axis`, `lambda2` along `secondAxis` and `lambda3` across both. They may be given in any
 * order. A fit sorts them, largest first, unless their links or bounds tell them apart.
 *
 * @example
 * ```ts
 * const model = new ax.MultiCompartmentModel(ax.compartments.tensor());
 * const eigenvalues = { lambda1: 1.7e-3, lambda2: 0.6e-3, lambda3: 0.2e-3 };
 * model.simulate(dwi.scheme, { ...eigenvalues, axis: [0, 0, 1], secondAxis: [1, 0, 0] });
 * ```
 */
export function tensor(): Compartment<"lambda1" | "lambda2" | "lambda3", "axis" | "secondAxis"> {
  const scalars = { lambda1: DIFFUSIVITY, lambda2: DIFFUSIVITY, lambda3: DIFFUSIVITY };
  return new Compartment({
    type: "leaf",
    label: "tensor",
    physics: { kind: "tensor" },
    scalars,
    isOriented: true,
    isAsymmetric: true,
  });
}

/**
 * A zeppelin whose diffusivity across its axis depends on the timings (Burcaw et al. 2015). It is
 * `perpendicular` + `disorder`·(ln(Δ/δ) + 3/2)/(Δ − δ/3), with `disorder` in µm² and diffusivities in mm²/s.
 */
export function temporalZeppelin(): Compartment<"parallel" | "perpendicular" | "disorder", "axis"> {
  const disorder = { min: 0, max: 10, unit: "µm²" };
  return leaf({ kind: "temporalZeppelin" }, { ...TENSOR, disorder }, true);
}

/**
 * The mean tensor of zeppelins under Watson's distribution, with the dispersion `odi` and diffusivities in mm²/s.
 * It is NODDI's space outside the neurites (Zhang et al. 2012).
 */
export function averagedZeppelin(): Compartment<"parallel" | "perpendicular" | "odi", "axis"> {
  return leaf({ kind: "averagedZeppelin" }, { ...TENSOR, odi: ODI }, true);
}

/**
 * Water in an endless cylinder, whose `diameter` is in µm. It is restricted across the `axis`, and diffuses freely
 * along it, with `parallel` in mm²/s. The scheme must have δ and Δ.
 *
 * @example
 * ```ts
 * const scheme = dwi.scheme.withTimings({ pulseDuration: 0.01, pulseSeparation: 0.04 });
 * const axons = new ax.MultiCompartmentModel(ax.compartments.cylinder());
 * axons.simulate(scheme, { axis: [0, 0, 1], parallel: 1.7e-3, diameter: 6 });
 * ```
 */
export function cylinder(options: PoreOptions = {}): Compartment<"parallel" | "diameter", "axis"> {
  return leaf(pore("cylinder", options), { parallel: DIFFUSIVITY, diameter: SIZE }, true);
}

/** Water in a cylinder that two planes close. Its `length` and `diameter` are in µm. The scheme must have δ and Δ. */
export function cappedCylinder(
  options: PoreOptions = {},
): Compartment<"length" | "diameter", "axis"> {
  return leaf(pore("cappedCylinder", options), { length: SIZE, diameter: SIZE }, true);
}

/** Water in a sphere, whose `diameter` is in µm. The scheme must have δ and Δ. */
export function sphere(options: PoreOptions = {}): Compartment<"diameter", never> {
  return leaf(pore("sphere", options), { diameter: SIZE }, false);
}

/** Water between two planes, `diameter` µm apart, with every gradient across them. It mixes only with other planes. */
export function plane(options: PoreOptions = {}): Compartment<"diameter", never> {
  return leaf(pore("plane", options), { diameter: SIZE }, false);
}

function responsePhysics(response: TissueResponse): Extract<Physics, { kind: "response" }> {
  const { bValues, coefficients } = checkResponse("The response", response);
  if (bValues && Math.min(...bValues) <= HIGHEST_B0)
    return { kind: "response", response: structuredClone({ bValues, coefficients }) };
  throw new InputError(
    "invalid-response",
    "To be a compartment, a response needs its bValues, and a row for the b0s. Estimate it on all shells.",
  );
}

/** A compartment whose attenuation is a fibre's measured response, as from `estimateResponses`, over its signal at b = 0. */
export function fibreResponse(response: TissueResponse): Compartment<never, "axis"> {
  return leaf(responsePhysics(response), {}, true);
}

/** A compartment whose attenuation is the mean of a tissue's measured response on each shell, over its signal at b = 0. */
export function isotropicResponse(response: TissueResponse): Compartment<never, never> {
  const { bValues, coefficients } = responsePhysics(response).response;
  const means = { bValues, coefficients: coefficients.map(([mean]) => [mean]) };
  return leaf({ kind: "response", response: means }, {}, false);
}
