import { withOrigin } from "../../core/origins.js";
import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { defineTileJob, type TileSetup } from "../../parallel/tile-job.js";
import type { Volume } from "../../space/volume.js";
import { LogLinearFit } from "./log-linear-fit.js";
import {
  fitVolume,
  fitVoxel,
  type FitMethod,
  type FitRecord,
  type LeastSquaresOptions,
  type LogLinearModel,
} from "./log-linear-model.js";
import { LogLinearSolver, type LogLinearProblem } from "./log-linear-solver.js";
import { FitStatus, STATUS_MAP } from "../../fitting/status.js";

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
export const ADC_MODEL: LogLinearModel<AdcMap> = {
  name: "ADC",
  exponent: (b) => [-b],
  needs: "two distinct b-values",
  isIsotropic: true,
  theta: "adc",
  setup,
  job: defineTileJob("adc/adc", setup),
  maps: { adc: { unit: "mm²/s" }, s0: {}, status: STATUS_MAP },
};

/** The maps of `fitAdc`. They are zero outside the mask. */
export class AdcFit extends LogLinearFit {
  /** The apparent diffusion coefficient, in mm²/s. */
  readonly adc: Volume;

  /** @internal */
  constructor(maps: Record<AdcMap, Volume>, record: FitRecord) {
    super(ADC_MODEL, { ...maps, theta: maps.adc }, record);
    this.adc = withOrigin(maps.adc, this);
  }

  get maps(): Readonly<Record<"adc" | "s0" | "status", Volume>> {
    return { adc: this.adc, s0: this.s0, status: this.status };
  }
}

export interface AdcVoxel {
  /** In mm²/s. */
  adc: number;
  s0: number;
  status: FitStatus;
}

/** Fits the apparent diffusion coefficient, in mm²/s, in every voxel: S = S₀·exp(−b·ADC). */
export async function fitAdc(dwi: Dwi, options: LeastSquaresOptions = {}): Promise<AdcFit> {
  return withOrigin(new AdcFit(...(await fitVolume(ADC_MODEL, dwi, options))), dwi);
}

/** `fitAdc` for one voxel's samples. */
export function fitAdcVoxel(
  signal: ArrayLike<number>,
  scheme: AcquisitionScheme,
  options: { method?: FitMethod } = {},
): AdcVoxel {
  const { adc, s0, status } = fitVoxel(ADC_MODEL, signal, scheme, options.method);
  return { adc: adc[0], s0: s0[0], status: status[0] as FitStatus };
}
