// How a model's fit is described in a paper.
import type { OptionTable } from "../../core/options/option.js";
import type { FitSettings } from "../../fitting/declaration.js";
import { listInWords, type Account } from "../../fitting/methods-text.js";
import { DECONVOLUTION_REFERENCES, type Reference } from "../../fitting/references.js";
import { heeds, MODEL_FIT_OPTIONS } from "../fit/fit-options.js";
import { HARMONICS_FIT_OPTIONS } from "../harmonics/harmonics-options.js";
import { MODEL_PAPERS } from "../model-papers.js";
import { describeParameter, describePrior, infoOf } from "../model/describe.js";
import { nameOf, parametersOf, type Framework, type ModelSpec } from "../model/spec.js";

const REFERENCES: Reference[] = [
  ...DECONVOLUTION_REFERENCES,
  {
    citation: "Dela Haije et al. 2020",
    title:
      "Enforcing necessary non-negativity constraints for common diffusion MRI models using sum of squares programming",
    source: "NeuroImage 209, 116405",
  },
  {
    citation: "Daducci et al. 2015",
    title:
      "Accelerated Microstructure Imaging via Convex Optimization (AMICO) from diffusion MRI data",
    source: "NeuroImage 105, 32–44",
  },
  {
    citation: "Farooq et al. 2016",
    title: "Microstructure Imaging of Crossing (MIX) white matter fibers from diffusion MRI",
    source: "Scientific Reports 6, 38927",
  },
];

const SOLVERS: Record<string, string> = {
  brute2fine: "A search over a grid was refined by the Levenberg–Marquardt method.",
  mix: "A search by differential evolution (after Farooq et al. 2016) was refined by the Levenberg–Marquardt method.",
  amico:
    "The signal was fitted as a non-negative sum of the signals of a grid (Daducci et al. 2015).",
  penalized: "Negative amplitudes of the FOD were penalised (Tournier et al. 2007).",
  constrained: "The FOD was held non-negative on a set of directions (Jeurissen et al. 2014).",
  "sum-of-squares": "The FOD was held non-negative in all directions (Dela Haije et al. 2020).",
};

const TARGETS: Record<Framework, string> = {
  signal: "was fitted to each voxel's measurements",
  sphericalMean: "was fitted to the spherical mean of each voxel's shells",
  harmonics: "was the convolution kernel by which each voxel's signal was deconvolved",
};

function describeCost({ priors }: ModelSpec, { likelihood, noise }: FitSettings): string {
  if (priors) {
    const magnitudes =
      noise === "filtered"
        ? "Gaussian noise about the magnitude expected above the noise floor"
        : "Rician noise";
    return `by maximising the posterior density under ${likelihood === "rician" ? magnitudes : "Gaussian noise"}`;
  }
  if (likelihood !== "rician") return "by least squares";
  return noise === "filtered"
    ? "by least squares on the magnitude expected above the noise floor, since the scan was denoised or resampled"
    : "by maximising the Rician likelihood";
}

/** The parameters by their roles, with the bounds, values or links of each. */
function describeParameters(spec: ModelSpec): string[] {
  const leads = {
    free: "The fitted parameters were",
    fixed: "It fixed",
    linked: "It had the links",
  };
  return Object.entries(leads).flatMap(([role, lead]) => {
    const items = parametersOf(spec)
      .filter((parameter) => infoOf(spec, parameter).role === role)
      .map((parameter) => {
        const text = describeParameter(spec, parameter);
        const name = nameOf(spec, parameter.path);
        return role === "free" ? `${name} (${text.replace(/^fitted /, "")})` : `${name} ${text}`;
      });
    return items.length > 0 ? `${lead} ${listInWords(items)}.` : [];
  });
}

function describePriors(spec: ModelSpec): string[] {
  return parametersOf(spec).flatMap((parameter) => {
    const prior = describePrior(spec, parameter);
    return prior ? `The parameter ${nameOf(spec, parameter.path)} had ${prior}.` : [];
  });
}

export function accountOf(spec: ModelSpec, recorded: FitSettings): Account {
  const paper = Object.hasOwn(MODEL_PAPERS, spec.name) ? MODEL_PAPERS[spec.name] : undefined;
  const subject = `The model “${spec.name}”${paper ? ` (${paper.citation})` : ""}`;
  const isHarmonics = spec.framework === "harmonics";
  const options: OptionTable = isHarmonics ? HARMONICS_FIT_OPTIONS : MODEL_FIT_OPTIONS;
  const solver = String(recorded.solver);
  const hasSay = (name: string): boolean =>
    isHarmonics ? name !== "negativityWeight" || solver === "penalized" : heeds(solver, name);
  const settings = Object.entries(recorded).filter(([name]) => name in options && hasSay(name));
  return {
    description: [
      `${subject} ${TARGETS[spec.framework]}, ${describeCost(spec, recorded)}.`,
      ...describeParameters(spec),
      ...describePriors(spec),
      SOLVERS[solver],
    ].join(" "),
    references: paper ? [paper, ...REFERENCES] : REFERENCES,
    settings: Object.fromEntries(settings),
    options,
  };
}
