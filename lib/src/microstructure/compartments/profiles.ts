// The profile of each kind of compartment: its attenuation as a function of the cosine between the gradient and its
// axis. A profile gets the values of its parameters in the order that catalogue.ts declares. Under a b-tensor, the
// cosine is that of the b-tensor's axis. encodings.ts refuses those to the profiles that cannot take them.
import { InputError } from "../../core/errors.js";
import { MAX_TERMS, sumSeries } from "../../math/legendre.js";
import { revive, type PortableFunction } from "../../parallel/portable-function.js";
import type { TissueResponse } from "../../recon/csd/response.js";
import { watsonAlignment } from "./dispersion.js";
import { exchangeProfile } from "./exchange.js";
import { gammaProfile } from "./gamma.js";
import type { Measurement, Probe, Profile } from "./measurement.js";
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
        | "averagedZeppelin"
        | "tensor";
    }
  | { kind: PoreKind; approximation: Approximation; diffusivity: number }
  | { kind: "gamma"; inner: Physics; place: number; dimensions: number }
  | { kind: "exchange"; pools: [Physics, Physics]; counts: [number, number] }
  | { kind: "response"; response: Required<TissueResponse> }
  | { kind: "custom"; names: string[]; code: PortableFunction };

export type PoreKind = "plane" | "cylinder" | "sphere" | "cappedCylinder";

/** A function and all those that it is made of. */
export function physicsWithin(physics: Physics): Physics[] {
  if (physics.kind === "gamma") return [physics, ...physicsWithin(physics.inner)];
  if (physics.kind === "exchange") return [physics, ...physics.pools.flatMap(physicsWithin)];
  return [physics];
}

/** A diameter in µm times this is the radius in mm. */
const TO_RADIUS = 5e-4;

/** The share of b that lies along an axis, at this cosine to the b-tensor's own (Eriksson et al. 2015). */
function shareAlong(bDelta: number, cosine: number): number {
  return bDelta * cosine ** 2 + (1 - bDelta) / 3;
}

/** E = exp(−b·(λ⊥ + (λ∥ − λ⊥)·s)), where s is the share of b along the axis. */
function gaussian(
  { b, bDelta }: Probe,
  parallel: number,
  perpendicular: number,
  cosines: Float64Array,
  out: Float64Array,
): void {
  for (let i = 0; i < cosines.length; i++)
    out[i] = Math.exp(
      -b * (perpendicular + (parallel - perpendicular) * shareAlong(bDelta, cosines[i])),
    );
}

/** E = exp(−B:D). The frame is that of D's eigenvectors, so only the diagonal of B counts. */
const tensor: Profile = ({ bTensor }, values, _cosines, out) => {
  out[0] = Math.exp(
    -(bTensor[2][2] * values[0] + bTensor[0][0] * values[1] + bTensor[1][1] * values[2]),
  );
};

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

/** The mean of exp(−x·sin²) over the sphere: e⁻ˣ·Σ xⁿ/(n!·(2n + 1)), or for large x its asymptote Σ (2n − 1)!!/(2x)ⁿ⁺¹. */
function meanOfDiscs(x: number): number {
  let sum = 1;
  if (x > FULLY_DECAYED) {
    for (let n = 1, term = 1; term > Number.EPSILON && n < x; n++) {
      term *= (2 * n - 1) / (2 * x);
      sum += term;
    }
    return sum / (2 * x);
  }
  for (let n = 1, power = 1; power > Number.EPSILON * sum; n++) {
    power *= x / n;
    sum += power / (2 * n + 1);
  }
  return Math.exp(-x) * sum;
}

/** The b-tensor's least eigenvalue attenuates all sticks alike. What is left is linear if bΔ > 0, and otherwise planar. */
const astrosticks: Profile = ({ b, bDelta }, values, { length }, out) => {
  const x = b * values[0];
  const mean =
    bDelta >= 0
      ? Math.exp((-x * (1 - bDelta)) / 3) * meanOfSticks(x * bDelta)
      : Math.exp((-x * (1 + 2 * bDelta)) / 3) * meanOfDiscs(-x * bDelta);
  out.fill(mean, 0, length);
};

/** λ⊥ = λ∞ + A·(ln(Δ/δ) + 3/2)/τ, with A in µm² (Burcaw et al. 2015). */
const temporalZeppelin: Profile = (probe, values, cosines, out) => {
  const { b, pulseSeparation, pulseDuration, diffusionTime } = probe;
  const decay = b > 0 ? (Math.log(pulseSeparation / pulseDuration) + 1.5) / diffusionTime : 0;
  gaussian(probe, values[0], values[1] + 1e-6 * values[2] * decay, cosines, out);
};

/** The tensors of a Watson distribution are averaged, not their signals (Zhang et al. 2012). */
const averagedZeppelin: Profile = (probe, values, cosines, out) => {
  const excess = values[0] - values[1];
  const alignment = watsonAlignment(values[2]);
  const across = (excess * (1 - alignment)) / 2;
  gaussian(probe, values[1] + excess * alignment, values[1] + across, cosines, out);
};

/** In the Gaussian phase approximation, the exponents of a b-tensor's three axes add. Each is taken as one pair of pulses. */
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
      // A linear gradient at this cosine has the same shares of b along and across the axis.
      const cosine = Math.sqrt(Math.max(0, shareAlong(probe.bDelta, cosines[i])));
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
      return (probe, values, cosines, out) => gaussian(probe, values[0], 0, cosines, out);
    case "astrosticks":
      return astrosticks;
    case "zeppelin":
      return (probe, values, cosines, out) => gaussian(probe, values[0], values[1], cosines, out);
    case "temporalZeppelin":
      return temporalZeppelin;
    case "averagedZeppelin":
      return averagedZeppelin;
    case "tensor":
      return tensor;
    case "exchange":
      return exchangeProfile(physics.pools.map(profileOf), physics.counts);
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
