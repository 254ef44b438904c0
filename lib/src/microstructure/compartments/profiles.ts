// The profile of each kind of compartment: its attenuation as a function of the cosine between the gradient and its
// axis. A profile gets the values of its parameters in the order that catalogue.ts declares. Under a b-tensor, the
// cosine is that of the b-tensor's axis. encodings.ts refuses those to the profiles that cannot take them.
import { InputError } from "../../core/errors.js";
import { MAX_TERMS, sumSeries } from "../../math/legendre.js";
import { revive, type PortableFunction } from "../../parallel/portable-function.js";
import type { TissueResponse } from "../../recon/csd/response.js";
import { astrosticks } from "./astrosticks.js";
import { shareAlong } from "./axis-forms.js";
import { watsonAlignment } from "./dispersion.js";
import { exchangeProfile } from "./exchange.js";
import { gammaProfile } from "./gamma.js";
import { withWaveforms, type Measurement, type Probe, type Profile } from "./measurement.js";
import { poreProfile, type PoreKind } from "./pore-profiles.js";
import type { Approximation } from "./pores.js";
import { waveformExchangeProfile, type Diffusivities } from "./waveform-exchange.js";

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

/** A function and all those that it is made of. */
export function physicsWithin(physics: Physics): Physics[] {
  if (physics.kind === "gamma") return [physics, ...physicsWithin(physics.inner)];
  if (physics.kind === "exchange") return [physics, ...physics.pools.flatMap(physicsWithin)];
  return [physics];
}

/** Whether a compartment is a user's function, or is made of one. */
export function isUsersOwn({ physics }: { physics: Physics }): boolean {
  return physicsWithin(physics).some(({ kind }) => kind === "custom");
}

/** The compartments whose diffusion is Gaussian, symmetric about an axis, and the same at all times. */
const GAUSSIANS = {
  dot: () => [0, 0],
  ball: (values) => [values[0], values[0]],
  stick: (values) => [values[0], 0],
  zeppelin: (values) => [values[0], values[1]],
  // The tensors of a Watson distribution are averaged, not their signals (Zhang et al. 2012).
  averagedZeppelin(values) {
    const excess = values[0] - values[1];
    const alignment = watsonAlignment(values[2]);
    return [values[1] + excess * alignment, values[1] + (excess * (1 - alignment)) / 2];
  },
} satisfies Record<string, Diffusivities>;

/** It is undefined unless the compartment is one of those Gaussians. */
export function diffusivitiesOf({ kind }: Physics): Diffusivities | undefined {
  return (GAUSSIANS as Partial<Record<Physics["kind"], Diffusivities>>)[kind];
}

/** E = exp(−b·(λ⊥ + (λ∥ − λ⊥)·s)), where s is the share of b along the axis. */
function gaussian(
  probe: Probe,
  [parallel, perpendicular]: ReturnType<Diffusivities>,
  cosines: Float64Array,
  out: Float64Array,
): void {
  for (let i = 0; i < cosines.length; i++)
    out[i] = Math.exp(
      -probe.b * (perpendicular + (parallel - perpendicular) * shareAlong(probe, cosines, i)),
    );
}

/** E = exp(−B:D). The frame is that of D's eigenvectors, so only the diagonal of B counts. */
const tensor: Profile = ({ bTensor }, values, _cosines, out) => {
  out[0] = Math.exp(
    -(bTensor[2][2] * values[0] + bTensor[0][0] * values[1] + bTensor[1][1] * values[2]),
  );
};

/** (ln(Δ/δ) + 3/2)/τ, in 1/s. */
export function disorderDecay({ b, pulseSeparation, pulseDuration, diffusionTime }: Probe): number {
  return b > 0 ? (Math.log(pulseSeparation / pulseDuration) + 1.5) / diffusionTime : 0;
}

/** λ⊥ = λ∞ + A·(ln(Δ/δ) + 3/2)/τ, with A in µm² (Burcaw et al. 2015). */
const temporalZeppelin: Profile = (probe, values, cosines, out) => {
  const decay = disorderDecay(probe);
  gaussian(probe, [values[0], values[1] + 1e-6 * values[2] * decay], cosines, out);
};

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
    case "zeppelin":
    case "averagedZeppelin": {
      const diffusivities: Diffusivities = GAUSSIANS[physics.kind];
      return (probe, values, cosines, out) => gaussian(probe, diffusivities(values), cosines, out);
    }
    case "astrosticks":
      return astrosticks;
    case "temporalZeppelin":
      return temporalZeppelin;
    case "tensor":
      return tensor;
    case "exchange":
      return withWaveforms(
        exchangeProfile(physics.pools.map(profileOf), physics.counts),
        // encodings.ts refuses waveforms unless both pools have diffusivities.
        waveformExchangeProfile(
          physics.pools.map((pool) => diffusivitiesOf(pool)!),
          physics.counts,
        ),
      );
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
