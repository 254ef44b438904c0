import type { Dwi } from "../../acquisition/dwi.js";
import { bRange, type AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { warnOfIdle } from "../../core/options/settle.js";
import { optionName } from "../../core/wording.js";
import type { FitSettings } from "../../fitting/declaration.js";
import {
  AXES_FOR_CROSSINGS,
  DECAY_FOR_CROSSINGS,
  doubtsOfWeighting,
  doubtsOfWholeScheme,
} from "../../fitting/doubts/protocol-doubts.js";
import {
  defineMethod,
  STATUS_DECLARATION,
  type Outcome,
  type ScanToFit,
  type Settings,
} from "../../fitting/method.js";
import { measurementsOf, requireDirections } from "../../fitting/scheme-needs.js";
import { runJob } from "../../parallel/run-job.js";
import { OdfVolume } from "../../space/odf-volume.js";
import { Volume } from "../../space/volume.js";
import { describePeaks, GFA_DECLARATION, peakDeclarations } from "../odf/odf-fit.js";
import { posePeaks } from "../odf/peak-problem.js";
import { doubtsOfDiffusivities, type Diffusivities } from "./rumba-doubts.js";
import { RumbaFit, rumbaKernel, type RumbaDetails } from "./rumba-fit.js";
import { iterationJob, type RumbaState } from "./rumba-iteration.js";
import { chooseNoise, type RumbaNoise } from "./rumba-noise.js";
import { RUMBA_OPTIONS, type RumbaOptions } from "./rumba-options.js";
import { flagMisfits, mapsOfState, startState } from "./rumba-state.js";

type RumbaSettings = Settings<typeof RUMBA_OPTIONS>;

const TITLE = "RUMBA-SD";

function checkAnisotropy({
  axialDiffusivity: axial,
  radialDiffusivity: radial,
}: Diffusivities): void {
  if (radial < axial) return;
  throw new InputError(
    "invalid-option",
    `${optionName("radialDiffusivity")} (${radial}) must be below ${optionName("axialDiffusivity")} (${axial}), or fibres have no direction.`,
  );
}

function smoothingOf(settings: RumbaSettings): Pick<RumbaState, "smoothing" | "epsilon"> {
  const { accelerationFactor, totalVariation, totalVariationEpsilon: epsilon } = settings;
  if (totalVariation) return { smoothing: accelerationFactor > 1 ? "local" : "global", epsilon };
  const idle = accelerationFactor > 1 ? (["accelerationFactor"] as const) : [];
  warnOfIdle(settings, [...idle, "totalVariationEpsilon"], "without total variation");
  return { smoothing: "none", epsilon };
}

function snrOf(variance: Float32Array): Pick<RumbaDetails, "snrMean" | "snrStd"> {
  const snrs = Float64Array.from(variance, (value) => 1 / Math.sqrt(value));
  const snrMean = snrs.reduce((sum, snr) => sum + snr, 0) / snrs.length;
  const squares = snrs.reduce((sum, snr) => sum + (snr - snrMean) ** 2, 0);
  return { snrMean, snrStd: Math.sqrt(squares / Math.max(1, snrs.length - 1)) };
}

/** The noise model as it was chosen, without the options that had no say. */
function chosenOf({ totalVariation }: RumbaSettings, noise: RumbaNoise): Record<string, unknown> {
  return {
    likelihood: noise.likelihood,
    sigma: noise.sigma || undefined,
    ...(noise.order === 1 && { coilCombination: undefined, coils: undefined }),
    ...(!totalVariation && { accelerationFactor: undefined, totalVariationEpsilon: undefined }),
  };
}

function prepare(
  scheme: AcquisitionScheme,
  settings: RumbaSettings,
): (scan: ScanToFit) => Promise<Outcome<RumbaDetails>> {
  const { sphere, iterations } = settings;
  const weighted = measurementsOf(scheme, "weighted");
  requireDirections(TITLE, scheme, weighted);
  checkAnisotropy(settings);
  const rows = rumbaKernel(scheme, sphere, settings);
  // The b0s are averaged into one sample, which comes first.
  const kernel = [measurementsOf(scheme, "b0")[0], ...weighted].map((i) => rows[i]);
  const smoothing = smoothingOf(settings);
  const peaks = posePeaks(sphere, "fraction", settings);

  return async ({ dwi, original, voxels, sample }) => {
    const noise = chooseNoise(original, sample, settings);
    const start = await startState(dwi, voxels, kernel, noise, smoothing, settings);
    const { state, status, meanB0 } = start;
    const blocks = state.starts.length - 1;
    const plan = {
      label: `Fitting ${TITLE} in ${formatCount(voxels.length, "voxel")}`,
      parameters: state,
      count: iterations * blocks,
      chunkSize: 1,
      chunksPerRound: blocks,
    };
    if (blocks > 0) await runJob(iterationJob, plan, settings);
    const maps = await mapsOfState(state, iterations, meanB0, peaks, settings);
    flagMisfits(state, status);
    const { sigma } = noise;
    return {
      maps: {
        ...maps,
        status,
        fodf: new OdfVolume(maps.fodf, { sphere }),
        ...(sigma instanceof Volume && { sigma }),
      },
      details: { ...snrOf(state.variance), ...(typeof sigma === "number" && { sigma }) },
      chosen: chosenOf(settings, noise),
      ofScheme: doubtsOfWholeScheme(scheme, AXES_FOR_CROSSINGS),
      ofResult: () => [
        ...doubtsOfDiffusivities(sample, settings),
        ...doubtsOfWeighting(sample, bRange(scheme)[1], DECAY_FOR_CROSSINGS),
        ...noise.doubts,
      ],
    };
  };
}

function describe(settings: FitSettings): string {
  const magnitudes = settings.coils === undefined ? "Rician" : "noncentral χ";
  const noise = settings.likelihood === "gaussian" ? "Gaussian" : magnitudes;
  const smoothing = settings.totalVariation ? ", with total variation across voxels" : "";
  return (
    `Each voxel's fibre orientation distribution and its fractions of grey matter and CSF were estimated by RUMBA-SD ` +
    `(Canales-Rodríguez et al. 2015), a Richardson–Lucy deconvolution under ${noise} noise${smoothing}. ${describePeaks(settings)}`
  );
}

const RUMBA = defineMethod({
  name: "rumba",
  title: TITLE,
  summary: "Finds fibre ODFs, tissue fractions and the noise by RUMBA-SD deconvolution.",
  references: [
    {
      citation: "Canales-Rodríguez et al. 2015",
      title:
        "Spherical deconvolution of multichannel diffusion MRI data with non-Gaussian noise models and spatial regularization",
      source: "PLoS ONE 10, e0138910",
    },
  ],
  needs: {
    directions: true,
    b0: true,
    oneEchoTime: true,
    help: "It needs a b0 and at least six directions, on shells or not, and works well with many more.",
  },
  options: RUMBA_OPTIONS,
  maps: {
    ...peakDeclarations("Their lengths sum to the white-matter fraction."),
    gfa: GFA_DECLARATION,
    fwm: { help: "The white-matter fraction of the signal at b = 0." },
    fgm: { help: "The grey-matter fraction." },
    fcsf: { help: "The CSF fraction." },
    var: { help: "The variance of the noise, in the signal divided by S₀." },
    snr: { help: "The signal-to-noise ratio at b = 0, held between 8 and 80." },
    status: STATUS_DECLARATION,
    fodf: {
      help: "The volume fraction of fibres along each axis of the sphere.",
      onRequest: true,
      isLarge: true,
      isOdf: true,
    },
  },
  texts: {
    snr_mean: "The mean of `snr` over the fitted voxels.",
    snr_std: "Its sample standard deviation.",
  },
  job: iterationJob.name,
  result: RumbaFit,
  prepare,
  describe,
});

/**
 * Deconvolves by RUMBA-SD (Canales-Rodríguez et al. 2015): Richardson–Lucy iterations under Rician or noncentral χ
 * noise, with grey matter, CSF and total variation. It gives the fibre ODFs, their peaks, tissue fractions and the noise.
 *
 * @example
 * ```ts
 * const fit = await ax.fitRumba(dwi, { mask, iterations: 50, sphere: ax.createSphere(162) });
 * const misfit = await fit.rmse(dwi);
 * ```
 */
export function fitRumba(dwi: Dwi, options: RumbaOptions = {}): Promise<RumbaFit> {
  return RUMBA.fit(dwi, options);
}
