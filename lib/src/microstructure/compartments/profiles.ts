// The profile of each kind of compartment: its attenuation as a function of the cosine between the gradient and its
// axis. A profile gets the values of its parameters in the order that catalogue.ts declares.
import { InputError } from "../../core/errors.js";
import { MAX_TERMS, sumSeries } from "../../math/legendre.js";
import { revive, type PortableFunction } from "../../parallel/portable-function.js";
import type { TissueResponse } from "../../recon/csd/response.js";
import { watsonAlignment } from "./dispersion.js";
import { gammaProfile } from "./gamma.js";
import type { Measurement, Profile } from "./measurement.js";
import { createPore, type Approximation } from "./pores.js";

/** Which function a compartment is, as plain data. Saved fits hold it. */
export type Physics =
  | {
      kind:
        | "dot"
        | "ball"
        | "stick"
        | "astrosticks"
        | "zeppelin"
        | "temporalZeppelin"
        | "averagedZeppelin";
    }
  | { kind: PoreKind; approximation: Approximation; diffusivity: number }
  | { kind: "gamma"; inner: Physics; place: number; dimensions: number }
  | { kind: "response"; response: Required<TissueResponse> }
  | { kind: "custom"; names: string[]; code: PortableFunction };

export type PoreKind = "plane" | "cylinder" | "sphere" | "cappedCylinder";

/** A diameter in µm times this is the radius in mm. */
const TO_RADIUS = 5e-4;

/** E = exp(−b·(λ⊥ + (λ∥ − λ⊥)·cos²)). */
function gaussian(
  b: number,
  parallel: number,
  perpendicular: number,
  cosines: Float64Array,
  out: Float64Array,
): void {
  for (let i = 0; i < cosines.length; i++)
    out[i] = Math.exp(-b * (perpendicular + (parallel - perpendicular) * cosines[i] ** 2));
}

/** Beyond this b·λ, erf(√(b·λ)) is 1 to rounding. */
const FULLY_DECAYED = 36;

/** The mean of exp(−x·cos²) over the sphere: e⁻ˣ·Σ (2x)ⁿ/(2n + 1)!!, whose terms are all positive. */
function meanOfSticks(x: number): number {
  if (x > FULLY_DECAYED) return Math.sqrt(Math.PI / x) / 2;
  let sum = 1;
  for (let n = 1, term = 1; term > Number.EPSILON * sum; n++) {
    term *= (2 * x) / (2 * n + 1);
    sum += term;
  }
  return Math.exp(-x) * sum;
}

/** λ⊥ = λ∞ + A·(ln(Δ/δ) + 3/2)/τ, with A in µm² (Burcaw et al. 2015). */
const temporalZeppelin: Profile = (probe, values, cosines, out) => {
  const { b, pulseSeparation, pulseDuration, diffusionTime } = probe;
  const decay = b > 0 ? (Math.log(pulseSeparation / pulseDuration) + 1.5) / diffusionTime : 0;
  gaussian(b, values[0], values[1] + 1e-6 * values[2] * decay, cosines, out);
};

/** The tensors of a Watson distribution are averaged, not their signals (Zhang et al. 2012). */
const averagedZeppelin: Profile = ({ b }, values, cosines, out) => {
  const excess = values[0] - values[1];
  const alignment = watsonAlignment(values[2]);
  const across = (excess * (1 - alignment)) / 2;
  gaussian(b, values[1] + excess * alignment, values[1] + across, cosines, out);
};

function poreProfile(kind: PoreKind, approximation: Approximation, diffusivity: number): Profile {
  if (kind === "plane" || kind === "sphere") {
    const pore = createPore(kind === "plane" ? 1 : 3, approximation, diffusivity);
    return (probe, values, cosines, out) => {
      pore.prepare(probe, TO_RADIUS * values[0]);
      out.fill(pore.at(1), 0, cosines.length);
    };
  }
  const wall = createPore(2, approximation, diffusivity);
  const caps = kind === "cappedCylinder" && createPore(1, approximation, diffusivity);
  return (probe, values, cosines, out) => {
    wall.prepare(probe, TO_RADIUS * values[1]);
    if (caps) caps.prepare(probe, TO_RADIUS * values[0]);
    for (let i = 0; i < cosines.length; i++) {
      const cosine = cosines[i];
      const along = caps ? caps.at(cosine) : Math.exp(-probe.b * values[0] * cosine * cosine);
      out[i] = along * wall.at(Math.sqrt(Math.max(0, 1 - cosine * cosine)));
    }
  };
}

/** A response's shell serves b-values this near to its own, in s/mm², since scanners do not give them exactly. */
const B_TOLERANCE = 50;
/** At high b-values it serves those within this share. */
const RELATIVE_B_TOLERANCE = 0.05;

/** A response's row for the nearest shell, over the mean of its lowest. */
function responseProfile({ bValues, coefficients }: Required<TissueResponse>): Profile {
  const unweighted = coefficients[bValues.indexOf(Math.min(...bValues))][0];
  const rows = coefficients.map((row) =>
    Float64Array.from(row.slice(0, MAX_TERMS), (value) => value / unweighted),
  );
  return ({ b }, _, cosines, out) => {
    const gaps = bValues.map((known) => Math.abs(known - b));
    const gap = Math.min(...gaps);
    if (gap > Math.max(B_TOLERANCE, RELATIVE_B_TOLERANCE * b)) {
      throw new InputError(
        "response-mismatch",
        `A tissue response is for b = ${bValues.map(Math.round).join(", ")}, but the scheme has b = ${Math.round(b)}.`,
      );
    }
    const row = rows[gaps.indexOf(gap)];
    cosines.forEach((cosine, i) => (out[i] = sumSeries(row, row.length, 1, 0, 0, cosine)));
  };
}

function customProfile(names: string[], code: PortableFunction): Profile {
  const attenuation = revive<(probe: Measurement, values: Record<string, number>) => number>(code);
  const named = Object.fromEntries(names.map((name) => [name, 0.5]));
  return (probe, values, cosines, out) => {
    for (let i = 0; i < names.length; i++) named[names[i]] = values[i];
    for (let i = 0; i < cosines.length; i++) {
      probe.cosine = cosines[i];
      out[i] = attenuation(probe, named);
    }
  };
}

export function profileOf(physics: Physics): Profile {
  switch (physics.kind) {
    case "dot":
      return (_probe, _values, { length }, out) => void out.fill(1, 0, length);
    case "ball":
      return ({ b }, values, { length }, out) => void out.fill(Math.exp(-b * values[0]), 0, length);
    case "stick":
      return ({ b }, values, cosines, out) => gaussian(b, values[0], 0, cosines, out);
    case "astrosticks":
      return ({ b }, values, { length }, out) =>
        void out.fill(meanOfSticks(b * values[0]), 0, length);
    case "zeppelin":
      return ({ b }, values, cosines, out) => gaussian(b, values[0], values[1], cosines, out);
    case "temporalZeppelin":
      return temporalZeppelin;
    case "averagedZeppelin":
      return averagedZeppelin;
    case "gamma":
      return gammaProfile(profileOf(physics.inner), physics.place, physics.dimensions);
    case "response":
      return responseProfile(physics.response);
    case "custom":
      return customProfile(physics.names, physics.code);
    default:
      return poreProfile(physics.kind, physics.approximation, physics.diffusivity);
  }
}
