import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { formatCount } from "../../core/format.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import type { FitSettings } from "../../fitting/declaration.js";
import { doubtsOfWholeScheme } from "../../fitting/doubts/protocol-doubts.js";
import { defineMethod, type Outcome, type ScanToFit, type Settings } from "../../fitting/method.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { mapTiles } from "../../space/map-tiles.js";
import { TENSOR_MAPS } from "../tensor/dti.js";
import {
  chooseMethod,
  describeLeastSquares,
  LEAST_SQUARES_OPTIONS,
  stepsOf,
} from "../tensor/least-squares-options.js";
import { doubtsOfLogarithms, doubtsOfMisfit, framesAt } from "../tensor/log-linear-doubts.js";
import { exponentsOf } from "../tensor/log-linear-model.js";
import { doubtsOfBRange, doubtsOfDesign } from "./dki-doubts.js";
import { DkiFit } from "./dki-fit.js";
import { dkiJob, FITTED_MAPS } from "./dki-model.js";
import { DKI_NEEDS, poseKurtosis } from "./dki-problem.js";
import { CONSTRAINT_AXES } from "./kurtosis-constraints.js";
import { KURTOSIS_COMPONENTS, KURTOSIS_EXPONENTS } from "./kurtosis-tensor.js";

export const DKI_OPTIONS = {
  ...LEAST_SQUARES_OPTIONS,
  constraints: option.boolean({
    help: `Keeps the fit plausible: along ${CONSTRAINT_AXES} axes, diffusivity and kurtosis are not negative, and the signal falls up to the highest b.`,
    default: true,
  }),
};

/** The options of `fitDki`. */
export interface DkiOptions extends OptionsOf<typeof DKI_OPTIONS>, ParallelOptions {}

function prepare(
  scheme: AcquisitionScheme,
  settings: Settings<typeof DKI_OPTIONS>,
): (scan: ScanToFit) => Promise<Outcome<unknown>> {
  const problem = poseKurtosis(scheme, settings.constraints);
  return async ({ dwi, voxels, sample }) => {
    const method = chooseMethod(settings.method, sample);
    const parameters = { ...problem, ...stepsOf(method) };
    const label = `Fitting DKI in ${formatCount(voxels.length, "voxel")}`;
    const plan = { label, parameters, grid: dwi, voxels, inputs: [dwi], outputs: FITTED_MAPS };
    const maps = await mapTiles(dkiJob, plan, settings);
    const thetaAt = (voxel: number): number[] => {
      const tensor = framesAt(maps.tensor, voxel);
      const md = (tensor[0] + tensor[1] + tensor[2]) / 3;
      return [...tensor, ...framesAt(maps.kurtosis, voxel).map((part) => md * md * part)];
    };
    return {
      maps,
      chosen: { method },
      ofScheme: [...doubtsOfWholeScheme(scheme, 0), ...doubtsOfDesign(scheme)],
      ofResult: () => [
        ...doubtsOfBRange(sample),
        ...(method === "nls" ? [] : doubtsOfLogarithms(sample)),
        ...doubtsOfMisfit(sample, exponentsOf(KURTOSIS_EXPONENTS, scheme), thetaAt, maps.s0),
      ],
    };
  };
}

function describe(settings: FitSettings): string {
  const weights = settings.method === "wls" ? " (Veraart et al. 2013)" : "";
  const constraints = settings.constraints
    ? `Along ${CONSTRAINT_AXES} evenly spread axes, diffusivity and kurtosis were constrained to be non-negative, ` +
      `and the signal to fall up to the highest b-value (Tabesh et al. 2011).`
    : "The fit was unconstrained.";
  return (
    `The diffusion and kurtosis tensors (Jensen et al. 2005) were fitted in each voxel by ${describeLeastSquares(settings)}${weights}. ${constraints} ` +
    `Mean and radial kurtosis are the means of the apparent kurtosis over all directions, and over those at right angles to the main eigenvector. ` +
    `They were not clipped, and were taken as zero where an eigenvalue was not positive.`
  );
}

const DKI = defineMethod({
  name: "dki",
  title: KURTOSIS_EXPONENTS.name,
  summary: "Fits diffusion and kurtosis tensors.",
  references: [
    {
      citation: "Jensen et al. 2005",
      title:
        "Diffusional kurtosis imaging: the quantification of non-Gaussian water diffusion by means of magnetic resonance imaging",
      source: "Magnetic Resonance in Medicine 53, 1432–1440",
    },
    {
      citation: "Veraart et al. 2013",
      title:
        "Weighted linear least squares estimation of diffusion MRI parameters: strengths, limitations, and pitfalls",
      source: "NeuroImage 81, 335–346",
    },
    {
      citation: "Tabesh et al. 2011",
      title: "Estimation of tensors and tensor-derived measures in diffusional kurtosis imaging",
      source: "Magnetic Resonance in Medicine 65, 823–836",
    },
  ],
  needs: { directions: true, oneEchoTime: true, help: `It needs ${DKI_NEEDS}.` },
  options: DKI_OPTIONS,
  maps: {
    mk: { help: "Mean kurtosis: the mean of the apparent kurtosis over all directions." },
    ak: { help: "Axial kurtosis: the apparent kurtosis along the main eigenvector." },
    rk: { help: "Radial kurtosis: its mean at right angles to the main eigenvector." },
    mkt: { help: "The mean of the kurtosis tensor over all directions.", onRequest: true },
    kfa: { help: "Kurtosis fractional anisotropy, from 0 to 1.", onRequest: true },
    kurtosis: {
      help: `The kurtosis tensor, always in world axes: ${KURTOSIS_COMPONENTS.join(", ")}.`,
      onRequest: true,
    },
    constrained: { help: "It is 1 where the constraints changed the fit." },
    ...TENSOR_MAPS,
  },
  job: dkiJob.name,
  result: DkiFit,
  prepare,
  describe,
});

/**
 * Fits the diffusion and kurtosis tensors in every voxel, on all cores: ln S = ln S₀ − b·D + b²·D²·K/6 along each
 * direction, with D in mm²/s. It needs two shells besides the b0s, best at about 1000 and 2000 s/mm².
 * A bad voxel never stops the fit; it is marked in `status`.
 *
 * @example
 * ```ts
 * const fit = await ax.fitDki(dwi, { mask });
 * await ax.writeMaps({ mk: fit.mk, ak: fit.ak, rk: fit.rk, fa: fit.fa }, "dki");
 * ```
 */
export function fitDki(dwi: Dwi, options: DkiOptions = {}): Promise<DkiFit> {
  return DKI.fit(dwi, options);
}
