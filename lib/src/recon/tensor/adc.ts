import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { settle } from "../../core/options/settle.js";
import type { MethodRecord } from "../../fitting/method-fit.js";
import { defineMethod, STATUS_DECLARATION } from "../../fitting/method.js";
import { FitStatus, STATUS_MAP } from "../../fitting/status.js";
import { defineTileJob, type TileSetup } from "../../parallel/tile-job.js";
import type { Volume } from "../../space/volume.js";
import {
  describeLeastSquares,
  LEAST_SQUARES_OPTIONS,
  VOXEL_FIT_OPTIONS,
  type LeastSquaresOptions,
  type VoxelFitOptions,
} from "./least-squares-options.js";
import { LogLinearFit } from "./log-linear-fit.js";
import { fitVoxel, prepareLogLinear, type LogLinearModel } from "./log-linear-model.js";
import { LogLinearSolver, type LogLinearProblem } from "./log-linear-solver.js";

type AdcMap = "adc" | "s0" | "status";

const setup: TileSetup<LogLinearProblem, AdcMap> = (problem, [signal], workspace) => {
  const solver = new LogLinearSolver(problem, signal, workspace);
  const { coefficients, status } = solver;
  const adc = coefficients.subarray(0, workspace.width);
  return {
    outputs: { adc, s0: coefficients.subarray(workspace.width), status },
    run({ length }) {
      solver.solve(length);
      for (let column = 0; column < length; column++) {
        if (adc[column] >= 0) continue;
        adc[column] = 0;
        status[column] = FitStatus.negativeDiffusivity;
      }
    },
  };
};

/** S = S₀·exp(−b·ADC). Le Bihan et al. 1986. */
const ADC_MODEL: LogLinearModel<AdcMap> = {
  name: "ADC",
  exponent: (b) => [-b],
  needs: "two distinct b-values",
  isIsotropic: true,
  theta: "adc",
  setup,
  job: defineTileJob("adc/adc", setup),
  maps: { adc: { unit: "mm²/s" }, s0: {}, status: STATUS_MAP },
};

/** One voxel's apparent diffusion coefficient. */
export interface AdcVoxel {
  /** The apparent diffusion coefficient, in mm²/s. */
  adc: number;
  /** The fitted signal at b = 0. */
  s0: number;
  status: FitStatus;
}

/** The result of `fitAdc`. Its maps are zero outside the mask. */
export class AdcFit extends LogLinearFit<"adc" | "s0" | "status", AdcVoxel> {
  /** The apparent diffusion coefficient, in mm²/s. */
  readonly adc: Volume;

  /** @internal */
  constructor(record: MethodRecord) {
    super(ADC_MODEL, record);
    this.adc = this.maps.adc;
  }
}

const ADC = defineMethod({
  name: "adc",
  title: ADC_MODEL.name,
  summary: "Fits the apparent diffusion coefficient.",
  references: [
    {
      citation: "Le Bihan et al. 1986",
      title:
        "MR imaging of intravoxel incoherent motions: application to diffusion and perfusion in neurologic disorders",
      source: "Radiology 161, 401–407",
    },
  ],
  needs: {
    directions: false,
    oneEchoTime: true,
    help: `It needs ${ADC_MODEL.needs}, and no gradient directions.`,
  },
  options: LEAST_SQUARES_OPTIONS,
  maps: {
    adc: { help: "The apparent diffusion coefficient, in mm²/s." },
    s0: { help: "The fitted signal at b = 0." },
    status: { ...STATUS_DECLARATION, onRequest: true },
  },
  job: ADC_MODEL.job.name,
  result: AdcFit,
  prepare: (scheme, settings) => prepareLogLinear(ADC_MODEL, scheme, settings),
  describe: (settings) =>
    `The apparent diffusion coefficient (Le Bihan et al. 1986) was fitted in each voxel by ${describeLeastSquares(settings)}.`,
});

/**
 * Fits the apparent diffusion coefficient, in mm²/s, in every voxel: S = S₀·exp(−b·ADC).
 *
 * @example
 * ```ts
 * const fit = await ax.fitAdc(dwi, { mask });
 * await ax.writeVolume(fit.adc, "adc.nii.gz");
 * ```
 */
export function fitAdc(dwi: Dwi, options: LeastSquaresOptions = {}): Promise<AdcFit> {
  return ADC.fit(dwi, options);
}

/** Fits the apparent diffusion coefficient to one voxel's samples, as `fitAdc` does to a scan. */
export function fitAdcVoxel(
  signal: ArrayLike<number>,
  scheme: AcquisitionScheme,
  options: VoxelFitOptions = {},
): AdcVoxel {
  const { method } = settle("fitAdcVoxel", VOXEL_FIT_OPTIONS, options);
  const { adc, s0, status } = fitVoxel(ADC_MODEL, signal, scheme, method);
  return { adc: adc[0], s0: s0[0], status: status[0] as FitStatus };
}
