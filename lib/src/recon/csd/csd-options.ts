// The options of deconvolution with measured responses, and of estimating those.
import { InputError } from "../../core/errors.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import { isCommand } from "../../core/wording.js";
import { MASK_OPTIONS } from "../../fitting/method.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { volumeOption } from "../../space/volume-options.js";
import { NEGATIVITY_WEIGHT_RELATION } from "../deconvolution/negativity-weight.js";
import { PEAK_OPTIONS } from "../odf/peak-problem.js";
import { TISSUE_OPTIONS } from "./csd-shells.js";
import { USUAL_REGULARIZATION } from "./deconvolve.js";
import { RESPONSE_NAMES } from "./forward-matrix.js";
import { checkResponse, USUAL_ORDER, type Responses } from "./response.js";

const FIBRES_BY = option.choice(["peak", "fa"], {
  help: 'How the voxels of single fibres are found for the white-matter response: by having one large "peak" alone, or by the highest "fa".',
  default: "peak",
});

export const ESTIMATE_RESPONSES_OPTIONS = {
  mask: volumeOption({ help: "The brain.", defaultText: "`brainMask(dwi)`" }),
  ...TISSUE_OPTIONS,
  order: option.integer({
    help: "The highest degree of the white-matter response's harmonics. It must be even.",
    default: USUAL_ORDER,
  }),
  fibresBy: FIBRES_BY,
};

/** The options of `estimateResponses`. */
export interface EstimateResponsesOptions
  extends OptionsOf<typeof ESTIMATE_RESPONSES_OPTIONS>, ParallelOptions {}

function checkResponses(_: string, responses: Responses): Responses {
  if (!responses.whiteMatter && isCommand()) {
    throw new InputError(
      "invalid-option",
      "--gm-response and --csf-response need --response, that of white matter.",
    );
  }
  checkResponse(RESPONSE_NAMES.whiteMatter, responses.whiteMatter);
  return responses;
}

export const CSD_OPTIONS = {
  ...MASK_OPTIONS,
  ...TISSUE_OPTIONS,
  responses: option.declare(
    "response",
    {
      help: "The signal of each tissue. Those given set the number of tissues, unless `tissues` asks for fewer.",
      defaultText: "estimated from the scan, in the mask",
      flag: {
        members: {
          whiteMatter: {
            name: "response",
            help: "The white-matter response, in MRtrix3's format.",
          },
          greyMatter: { name: "gm-response", help: "The grey-matter response." },
          csf: { name: "csf-response", help: "The response of CSF." },
        },
      },
    },
    checkResponses,
  ),
  fibresBy: FIBRES_BY,
  order: option.integer({
    help: "The highest degree of the FOD's harmonics. It must be even.",
    min: 2,
    max: 16,
    defaultText: `${USUAL_ORDER}, or the response's if that is lower`,
  }),
  negativityWeight: option.number({
    help: `For one tissue: the weight of the penalty on negative amplitudes. ${NEGATIVITY_WEIGHT_RELATION}`,
    min: 0,
    max: 10,
    default: USUAL_REGULARIZATION.negativityWeight,
  }),
  normWeight: option.number({
    help: "For one tissue: the weight of the penalty on the FOD's norm, in MRtrix3's scale.",
    // Below this, float32 cannot factor a problem with fewer samples than unknowns.
    min: 0.01,
    default: USUAL_REGULARIZATION.normWeight,
  }),
  maxIterations: option.integer({
    help: "For one tissue: the most iterations in a voxel.",
    min: 1,
    max: 10_000,
    default: USUAL_REGULARIZATION.maxIterations,
  }),
  ...PEAK_OPTIONS,
  minPeakAmplitude: option.withDefault(PEAK_OPTIONS.minPeakAmplitude, 0.1),
};

/** The options of `fitCsd`. */
export interface CsdOptions extends OptionsOf<typeof CSD_OPTIONS>, ParallelOptions {}
