import { checkChoice, checkNumber } from "../../core/checks.js";
import { checkOrder } from "../../math/harmonics.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { Volume } from "../../space/volume.js";
import { warnOfIdleOptions } from "../fit/fit-options.js";

const SOLVERS = ["penalized", "constrained", "sum-of-squares"] as const;

export interface HarmonicsFitOptions extends ParallelOptions {
  /** Its positive voxels are fitted. Default: every voxel with a positive sample. */
  mask?: Volume;
  /** Of the FOD, up to 12. Default: 8. */
  order?: number;
  /**
   * - "penalized" discourages negative lobes (Tournier et al. 2007). The default for fixed fractions.
   * - "constrained" forbids them on 300 axes (Jeurissen et al. 2014). The default for free fractions, unless the kernel has maps.
   * - "sum-of-squares" forbids them in all directions (Dela Haije et al. 2020), and is the slowest.
   */
  solver?: (typeof SOLVERS)[number];
  /** The weight of Σ l²(l + 1)²·c², against the squared error of the attenuations. Default: 1e-5. */
  smoothness?: number;
  /** For "penalized". Default: 1. */
  negativityWeight?: number;
  /** Whether S0 is fitted. If not, the fractions and the FOD are held to a sum of 1. Default: if any b0 has a b above 1 s/mm². */
  fitS0?: boolean;
}

export type HarmonicsSettings = Required<Omit<HarmonicsFitOptions, keyof ParallelOptions | "mask">>;

export function harmonicsSettings(
  options: HarmonicsFitOptions,
  defaults: Pick<HarmonicsSettings, "solver" | "fitS0">,
): HarmonicsSettings {
  const solver = checkChoice("solver", options.solver ?? defaults.solver, SOLVERS);
  warnOfIdleOptions(options, solver, { negativityWeight: ["penalized"] });
  return {
    order: checkOrder(checkNumber("order", options.order ?? 8, { min: 2, max: 12 })),
    solver,
    smoothness: checkNumber("smoothness", options.smoothness ?? 1e-5, { min: 0 }),
    negativityWeight: checkNumber("negativityWeight", options.negativityWeight ?? 1, {
      min: 0,
      max: 100,
    }),
    fitS0: Boolean(options.fitS0 ?? defaults.fitS0),
  };
}
