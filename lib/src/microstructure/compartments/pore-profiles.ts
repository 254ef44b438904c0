// The profiles of the pores, under a pair of pulses (pores.ts) and under a free waveform (restricted-tensor.ts).
import { alongAxis, shareAlong, trace, zeroTensor } from "./axis-forms.js";
import { withWaveforms, type Profile } from "./measurement.js";
import { createPore, type Approximation } from "./pores.js";
import { restrictedTensor } from "./restricted-tensor.js";

export type PoreKind = "plane" | "cylinder" | "sphere" | "cappedCylinder";

/** A diameter in µm times this is the radius in mm. */
export const TO_RADIUS = 5e-4;

/** In the Gaussian phase approximation, the exponents of a b-tensor's three axes add. Each is taken as one pair of pulses. */
function underPulses(kind: PoreKind, approximation: Approximation, diffusivity: number): Profile {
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
      const cosine = Math.sqrt(Math.max(0, shareAlong(probe, cosines, i)));
      const along = caps ? caps.at(cosine) : Math.exp(-probe.b * values[0] * cosine * cosine);
      out[i] = along * wall.at(Math.sqrt(Math.max(0, 1 - cosine * cosine)));
    }
  };
}

/** ln E = −b·D·tr(P·W), where P projects across the walls. It is I for a sphere, I − nnᵀ for a cylinder and nnᵀ for its caps. */
function underWaveform(kind: PoreKind, diffusivity: number): Profile {
  const rateOf = (diameter: number): number => diffusivity / (TO_RADIUS * diameter) ** 2;
  const wall = zeroTensor();
  if (kind === "plane" || kind === "sphere") {
    return ({ b, pulse }, values, { length }, out) => {
      restrictedTensor(pulse.waveform!, kind === "plane" ? 1 : 3, rateOf(values[0]), wall);
      out.fill(Math.exp(-b * diffusivity * trace(wall)), 0, length);
    };
  }
  const caps = kind === "cappedCylinder" && zeroTensor();
  return (probe, values, cosines, out) => {
    const waveform = probe.pulse.waveform!;
    restrictedTensor(waveform, 2, rateOf(values[1]), wall);
    if (caps) restrictedTensor(waveform, 1, rateOf(values[0]), caps);
    for (let i = 0; i < cosines.length; i++) {
      const across = diffusivity * (trace(wall) - alongAxis(wall, probe, cosines, i));
      const along = caps
        ? diffusivity * alongAxis(caps, probe, cosines, i)
        : values[0] * shareAlong(probe, cosines, i);
      out[i] = Math.exp(-probe.b * (across + along));
    }
  };
}

/** `diffusivity` is that of the water inside, in mm²/s. encodings.ts refuses waveforms to the other approximations. */
export function poreProfile(
  kind: PoreKind,
  approximation: Approximation,
  diffusivity: number,
): Profile {
  return withWaveforms(
    underPulses(kind, approximation, diffusivity),
    underWaveform(kind, diffusivity),
  );
}
