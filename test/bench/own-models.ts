// Models that a method developer might write. The benchmarks time them against NODDI.
import * as ax from "@axonlab/lib";

const { ball, stick, tensor, watson, zeppelin } = ax.compartments;

const DIFFUSIVITY = { min: 1e-4, max: 3e-3, unit: "mm²/s" };
const KURTOSIS = { min: 0, max: 3 };
const SHARE = { min: 0, max: 1 };

const stretched = ax.defineCompartment({
  name: "stretched",
  parameters: { axial: DIFFUSIVITY, radial: DIFFUSIVITY, alpha: { min: 0.4, max: 1 } },
  attenuation: ({ b, cosine }, { axial, radial, alpha }) =>
    Math.exp(-((b * (radial + (axial - radial) * cosine ** 2)) ** alpha)),
});

const twoPools = ax.defineCompartment({
  name: "twoPools",
  parameters: { f: SHARE, inside: DIFFUSIVITY, axial: DIFFUSIVITY, radial: DIFFUSIVITY },
  attenuation: ({ b, cosine }, { f, inside, axial, radial }) =>
    f * Math.exp(-b * inside * cosine ** 2) +
    (1 - f) * Math.exp(-b * (radial + (axial - radial) * cosine ** 2)),
});

/** Axially symmetric kurtosis (Hansen et al. 2016). Most of its bounds give signals far above 1. */
const kurtosis = ax.defineCompartment({
  name: "kurtosis",
  parameters: {
    axial: DIFFUSIVITY,
    radial: DIFFUSIVITY,
    along: KURTOSIS,
    across: KURTOSIS,
    mean: KURTOSIS,
  },
  attenuation: ({ b, cosine }, { axial, radial, along, across, mean }) => {
    const cos2 = 2 * cosine ** 2 - 1;
    const cos4 = 2 * cos2 ** 2 - 1;
    const even = 3 * along - 2 * across + 15 * mean;
    const w =
      (cos4 * (10 * across + 5 * along - 15 * mean) + 8 * cos2 * (along - across) + even) / 16;
    const md = (axial + 2 * radial) / 3;
    return Math.exp(-b * (radial + (axial - radial) * cosine ** 2) + ((b * md) ** 2 * w) / 6);
  },
});

const sevenfold = ax.defineCompartment({
  name: "sevenfold",
  parameters: {
    f: SHARE,
    inside: DIFFUSIVITY,
    axial: DIFFUSIVITY,
    radial: DIFFUSIVITY,
    alpha: { min: 0.5, max: 1 },
    water: SHARE,
    free: { ...DIFFUSIVITY, min: 2e-3, max: 4e-3 },
  },
  attenuation: ({ b, cosine }, p) => {
    const outside = Math.exp(-((b * (p.radial + (p.axial - p.radial) * cosine ** 2)) ** p.alpha));
    const tissue = p.f * Math.exp(-b * p.inside * cosine ** 2) + (1 - p.f) * outside;
    return (1 - p.water) * tissue + p.water * Math.exp(-b * p.free);
  },
});

/** The same as `twoPools`, but with a statement that keeps it from being compiled. */
const uncompiled = ax.defineCompartment({
  name: "uncompiled",
  parameters: { f: SHARE, inside: DIFFUSIVITY, axial: DIFFUSIVITY, radial: DIFFUSIVITY },
  attenuation: ({ b, cosine }, { f, inside, axial, radial }) => {
    try {
      return (
        f * Math.exp(-b * inside * cosine ** 2) +
        (1 - f) * Math.exp(-b * (radial + (axial - radial) * cosine ** 2))
      );
    } catch {
      return NaN;
    }
  },
});

const modelOf = (
  parts: ax.Compartment | Record<string, ax.Compartment>,
): ax.MultiCompartmentModel => new ax.MultiCompartmentModel(parts);

export const OWN_MODELS: Record<string, ax.MultiCompartmentModel> = {
  "A stretched exponential, 3 parameters": modelOf(stretched),
  "Two pools, 4 parameters": modelOf(twoPools),
  "The same under Watson's distribution": modelOf(watson(twoPools)),
  "The same, not compiled": modelOf(uncompiled),
  "Axially symmetric kurtosis, 5 parameters": modelOf(kurtosis),
  "Two pools, stretching and water, 7 parameters": modelOf(sevenfold),
  "A full tensor and free water": modelOf({ tissue: tensor(), free: ball() }).withFixed({
    "free.diffusivity": 3e-3,
  }),
  "Watson's stick and zeppelin, all free": modelOf(watson({ intra: stick(), extra: zeppelin() })),
};
