// The built-in compartments. Diffusivities are in mm²/s and sizes in µm; c is the cosine to the axis.
import { checkChoice, checkDiffusivity, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { checkResponse, type TissueResponse } from "../../recon/csd/response.js";
import { ODI } from "../model/parameters.js";
import { Compartment } from "./compartment.js";
import type { ParameterRange } from "./part-spec.js";
import { APPROXIMATIONS, type Approximation } from "./pores.js";
import type { Physics, PoreKind } from "./profiles.js";

const DIFFUSIVITY: ParameterRange = { min: 0.1e-3, max: 3e-3, unit: "mm²/s" };
const SIZE: ParameterRange = { min: 0.01, max: 20, unit: "µm" };
const TENSOR = { parallel: DIFFUSIVITY, perpendicular: DIFFUSIVITY };

export interface PoreOptions {
  /** Default: "gaussian-phase". */
  approximation?: Approximation;
  /** Of the water inside, in mm²/s. It is not fitted. Default: 1.7e-3. */
  intrinsicDiffusivity?: number;
}

function leaf<Scalar extends string, Axis extends string>(
  physics: Physics,
  scalars: Record<Scalar, ParameterRange>,
  isOriented: boolean,
): Compartment<Scalar, Axis> {
  return new Compartment({ type: "leaf", label: physics.kind, physics, scalars, isOriented });
}

function pore(kind: PoreKind, options: PoreOptions): Physics {
  const { approximation = "gaussian-phase", intrinsicDiffusivity = 1.7e-3 } = options;
  checkNumber("intrinsicDiffusivity", intrinsicDiffusivity, { above: 0 });
  return {
    kind,
    approximation: checkChoice("approximation", approximation, APPROXIMATIONS),
    diffusivity: checkDiffusivity("intrinsicDiffusivity", intrinsicDiffusivity),
  };
}

/** Water that does not move: E = 1. */
export function dot(): Compartment<never, never> {
  return leaf({ kind: "dot" }, {}, false);
}

/** Free diffusion: E = exp(−b·diffusivity). Behrens et al. 2003. */
export function ball(): Compartment<"diffusivity", never> {
  return leaf({ kind: "ball" }, { diffusivity: DIFFUSIVITY }, false);
}

/** Diffusion along one axis: E = exp(−b·parallel·c²). Behrens et al. 2003. */
export function stick(): Compartment<"parallel", "axis"> {
  return leaf({ kind: "stick" }, { parallel: DIFFUSIVITY }, true);
}

/** Sticks in all directions alike: E = √π·erf(x)/(2x), with x² = b·parallel. Panagiotaki et al. 2012. */
export function astrosticks(): Compartment<"parallel", never> {
  return leaf({ kind: "astrosticks" }, { parallel: DIFFUSIVITY }, false);
}

/** A tensor with one axis of symmetry: E = exp(−b·(perpendicular + (parallel − perpendicular)·c²)). */
export function zeppelin(): Compartment<"parallel" | "perpendicular", "axis"> {
  return leaf({ kind: "zeppelin" }, TENSOR, true);
}

/** A zeppelin whose diffusivity across is perpendicular + disorder·(ln(Δ/δ) + 3/2)/(Δ − δ/3). Burcaw et al. 2015. */
export function temporalZeppelin(): Compartment<"parallel" | "perpendicular" | "disorder", "axis"> {
  const disorder = { min: 0, max: 10, unit: "µm²" };
  return leaf({ kind: "temporalZeppelin" }, { ...TENSOR, disorder }, true);
}

/** The mean tensor of Watson-distributed zeppelins: NODDI's space outside neurites. Zhang et al. 2012. */
export function averagedZeppelin(): Compartment<"parallel" | "perpendicular" | "odi", "axis"> {
  return leaf({ kind: "averagedZeppelin" }, { ...TENSOR, odi: ODI }, true);
}

/** An endless cylinder: restricted across its axis, and a stick along it. */
export function cylinder(options: PoreOptions = {}): Compartment<"parallel" | "diameter", "axis"> {
  return leaf(pore("cylinder", options), { parallel: DIFFUSIVITY, diameter: SIZE }, true);
}

/** A cylinder closed by two planes, `length` apart. */
export function cappedCylinder(
  options: PoreOptions = {},
): Compartment<"length" | "diameter", "axis"> {
  return leaf(pore("cappedCylinder", options), { length: SIZE, diameter: SIZE }, true);
}

/** Water inside a sphere. */
export function sphere(options: PoreOptions = {}): Compartment<"diameter", never> {
  return leaf(pore("sphere", options), { diameter: SIZE }, false);
}

/** Water between two planes, `diameter` apart, with every gradient across them. It mixes only with other planes. */
export function plane(options: PoreOptions = {}): Compartment<"diameter", never> {
  return leaf(pore("plane", options), { diameter: SIZE }, false);
}

function responsePhysics(response: TissueResponse): Extract<Physics, { kind: "response" }> {
  const { bValues, coefficients } = checkResponse("The response", response);
  if (bValues && Math.min(...bValues) <= 100)
    return { kind: "response", response: structuredClone({ bValues, coefficients }) };
  throw new InputError(
    "invalid-response",
    "To be a compartment, a response needs its bValues, and a row for the b0s. Estimate it on all shells.",
  );
}

/** A fibre's measured response, as from `estimateResponses`, over its signal at b = 0. */
export function fibreResponse(response: TissueResponse): Compartment<never, "axis"> {
  return leaf(responsePhysics(response), {}, true);
}

/** The mean of a tissue's measured response on each shell, over its signal at b = 0. */
export function isotropicResponse(response: TissueResponse): Compartment<never, never> {
  const { bValues, coefficients } = responsePhysics(response).response;
  const means = { bValues, coefficients: coefficients.map(([mean]) => [mean]) };
  return leaf({ kind: "response", response: means }, {}, false);
}
