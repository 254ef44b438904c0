import { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { checkInstance, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { withOrigin } from "../../core/origins.js";
import { warn } from "../../core/task.js";
import { optionName, optionSetting } from "../../core/wording.js";
import { checkOrder, harmonicCount } from "../../math/harmonics.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { spatialShape } from "../../space/grid.js";
import { voxelsToFit } from "../../space/mask.js";
import { multiplyFrames } from "../../space/multiply-frames.js";
import { OdfVolume } from "../../space/odf-volume.js";
import { Volume } from "../../space/volume.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import { warnOfIdleOptions } from "../../fitting/idle-options.js";
import {
  AXES_FOR_CROSSINGS,
  DECAY_FOR_CROSSINGS,
  doubtsOfDirections,
  doubtsOfWeighting,
} from "../../fitting/doubts/protocol-doubts.js";
import { sampleScan } from "../../fitting/doubts/scan-sample.js";
import { chooseShells, type TissueOptions } from "./csd-shells.js";
import {
  deconvolve,
  isotropicTissues,
  poseAlternation,
  poseDeconvolution,
  USUAL_REGULARIZATION,
  type Deconvolution,
  type Regularization,
} from "./deconvolve.js";
import { estimateWithDoubts } from "./estimate-responses.js";
import { searchSphere } from "../odf/find-peaks.js";
import { conclude, OdfFit, type OdfFitOptions, type OdfRecord } from "../odf/odf-fit.js";
import { posePeaks } from "../odf/peak-problem.js";
import { doubtsOfGivenResponses, doubtsOfIsotropy, doubtsOfTissues } from "./response-doubts.js";
import { checkResponse, type Responses } from "./response.js";

export interface CsdOptions extends OdfFitOptions, TissueOptions {
  /** Default: `estimateResponses`, in the mask. Those given set the number of tissues, unless `tissues` asks for fewer. */
  responses?: Responses;
  /** Of the FOD's harmonics, up to 16. Default: 8, or the response's if that is lower. */
  order?: number;
  /** One tissue only: the weight of the penalty on negative amplitudes. Default: 1. */
  negativityWeight?: number;
  /** One tissue only: the weight of the penalty on the FOD's norm. Default: 1. */
  normWeight?: number;
  /** One tissue only. Default: 50. */
  maxIterations?: number;
}

const MAX_ORDER = 16;
const MAP_NAMES = { greyMatter: "fgm", csf: "fcsf" };

/** The result of `fitCsd`. A peak's length is the FOD's amplitude. */
export class CsdFit extends OdfFit {
  readonly responses: Responses;
  /** How much of each response a voxel holds: near 1 in the pure tissue. They are not made to sum to 1. */
  readonly fractions: { whiteMatter: Volume; greyMatter?: Volume; csf?: Volume };
  private readonly solutions: Volume;
  private readonly forward: number[][];

  /** @internal */
  constructor(
    { solutions, ...maps }: Record<string, Volume>,
    record: OdfRecord,
    { order, forward }: Deconvolution,
    responses: Responses,
  ) {
    const count = harmonicCount(order);
    const coefficients = new Volume(solutions.data.subarray(0, count * solutions.voxelCount), {
      name: "fod",
      shape: [...spatialShape(solutions), count],
      affine: solutions.affine,
    });
    // The FOD's integral over the sphere.
    maps.fwm = coefficients.frame(0).map((mean) => mean * Math.sqrt(4 * Math.PI), { name: "fwm" });
    isotropicTissues(responses).forEach((tissue, k) => {
      maps[MAP_NAMES[tissue]] = solutions
        .frame(count + k)
        .map((share) => Math.max(0, share), { name: MAP_NAMES[tissue] });
    });
    super({ fod: new OdfVolume(coefficients, { basis: "mrtrix" }), ...maps }, record);
    this.responses = responses;
    this.fractions = { whiteMatter: maps.fwm, greyMatter: maps.fgm, csf: maps.fcsf };
    this.solutions = solutions;
    this.forward = forward;
  }

  /** The fibre orientation distributions, as harmonics. */
  get odf(): OdfVolume {
    return this.maps.fod as OdfVolume;
  }

  /** The fitted signal, for the measurements of `scheme`: one shell, or all of them. */
  async predict(options: ParallelOptions = {}): Promise<Dwi> {
    const signal = await multiplyFrames(
      this.solutions,
      this.forward,
      "Predicting the signal",
      options,
    );
    return new Dwi(signal.with({ name: "predicted" }), this.scheme);
  }
}

/** The responses of the first `tissues` of: white matter, CSF, grey matter. */
function firstResponses(responses: Responses, tissues: number): Responses {
  const given = isotropicTissues(responses).reverse();
  if (given.length >= tissues - 1) {
    const dropped = given.slice(tissues - 1).map((tissue) => [tissue, undefined] as const);
    return { ...responses, ...Object.fromEntries(dropped) };
  }
  throw new InputError(
    "invalid-option",
    `${optionName("tissues")} is ${tissues}, but there are responses for ${given.length + 1}.`,
  );
}

function regularizationOf(options: CsdOptions): Regularization {
  const usual = USUAL_REGULARIZATION;
  return {
    negativityWeight: checkNumber(
      "negativityWeight",
      options.negativityWeight ?? usual.negativityWeight,
      { min: 0, max: 10 },
    ),
    // Below this, float32 cannot factor a problem with fewer samples than unknowns.
    normWeight: checkNumber("normWeight", options.normWeight ?? usual.normWeight, { min: 0.01 }),
    maxIterations: checkNumber("maxIterations", options.maxIterations ?? usual.maxIterations, {
      min: 1,
      max: 10_000,
      integer: true,
    }),
  };
}

/** `terms` is the number of coefficients in a given white-matter response. */
function warnOfUnused(
  tissues: number,
  order: number,
  terms: number | undefined,
  options: CsdOptions,
): void {
  const { responses, shell } = options;
  if (tissues > 1) {
    const reason = `in a fit of ${tissues} tissues, which forbids negative amplitudes outright. For a fit with penalties, pass ${optionSetting("tissues", 1)}`;
    warnOfIdleOptions(["negativityWeight", "normWeight", "maxIterations"], reason, options);
  }
  const hasOthers = responses && isotropicTissues(responses).length > 0;
  if (hasOthers && shell !== undefined && options.tissues === undefined) {
    warn(
      `With ${optionName("shell")}, only the white-matter response is used. To fit the other tissues too, leave it out.`,
      options,
    );
  }
  if (terms && terms > 1 && order > 2 * (terms - 1)) {
    warn(
      `${optionName("order")} is ${order}, but the white-matter response ends at order ${2 * (terms - 1)}, so the scan has no say in the higher harmonics.`,
      options,
    );
  }
}

/** The number of tissues, and the shells that they are fitted to. */
export function planCsd(
  scheme: AcquisitionScheme,
  options: CsdOptions,
): ReturnType<typeof chooseShells> {
  const { responses, shell, alternations } = options;
  const offered =
    responses && shell === undefined ? 1 + isotropicTissues(responses).length : undefined;
  return chooseShells(scheme, {
    shell,
    alternations,
    tissues: options.tissues ?? (offered as CsdOptions["tissues"]),
  });
}

/**
 * Constrained spherical deconvolution: of one shell (Tournier et al. 2007), or of several shells into
 * several tissues (Jeurissen et al. 2014). Gives the FODs in MRtrix3's basis, and their 3 highest
 * peaks above an amplitude of 0.1.
 */
export async function fitCsd(dwi: Dwi, options: CsdOptions = {}): Promise<CsdFit> {
  checkInstance("dwi", dwi, Dwi);
  const given = options.responses;
  const { tissues, shells } = planCsd(dwi.scheme, options);
  const terms =
    given &&
    Math.max(
      ...checkResponse("The white-matter response", given.whiteMatter).coefficients.map(
        ({ length }) => length,
      ),
    );
  const usualOrder = Math.max(2, Math.min(8, terms ? 2 * (terms - 1) : 8));
  const order = checkOrder(
    checkNumber("order", options.order ?? usualOrder, { min: 2, max: MAX_ORDER }),
  );
  const regularization = regularizationOf(options);
  const peaks = posePeaks(searchSphere(order), "amplitude", options, { minPeakAmplitude: 0.1 });
  const voxels = voxelsToFit(dwi, options.mask);
  warnOfUnused(tissues, order, terms, options);

  const { responses, doubts } = given
    ? { responses: firstResponses(given, tissues), doubts: [] }
    : await estimateWithDoubts(dwi, { ...options, order });
  const deconvolution = options.alternations
    ? poseAlternation(dwi.scheme, responses, order, options.alternations)
    : poseDeconvolution(dwi.scheme, shells, responses, order, regularization);
  const method = tissues > 1 ? "Multi-tissue CSD" : "CSD";
  const label = `Deconvolving ${formatCount(voxels.length, "voxel")}`;
  const maps = await deconvolve(dwi, voxels, deconvolution, peaks, { ...options, label });

  const sample = sampleScan(dwi, voxels, options.mask !== undefined);
  const outcome = { sample, shells, responses, deconvolution, solutions: maps.solutions };
  const ofScheme = doubtsOfDirections(dwi.scheme, deconvolution.used, AXES_FOR_CROSSINGS);
  const ofResult = (): Doubt[] => [
    ...doubtsOfWeighting(sample, shells.at(-1)!.bValue, DECAY_FOR_CROSSINGS),
    ...(given ? doubtsOfGivenResponses(outcome) : doubtsOfIsotropy(sample)),
    ...doubts,
    ...doubtsOfTissues(outcome),
  ];
  const record = conclude(
    { method, scheme: dwi.scheme.select(deconvolution.used), sample, ofScheme, ofResult },
    maps,
    voxels,
    peaks,
    options,
  );
  return withOrigin(new CsdFit(maps, record, deconvolution, responses), dwi);
}
