import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { warnOfIdle } from "../../core/options/settle.js";
import { warn } from "../../core/task.js";
import { isCommand, optionName, optionSetting } from "../../core/wording.js";
import {
  AXES_FOR_CROSSINGS,
  DECAY_FOR_CROSSINGS,
  doubtsOfDirections,
  doubtsOfWeighting,
} from "../../fitting/doubts/protocol-doubts.js";
import {
  defineMethod,
  STATUS_DECLARATION,
  type Outcome,
  type ScanToFit,
  type Settings,
} from "../../fitting/method.js";
import { checkOrder } from "../../math/harmonics.js";
import type { Volume } from "../../space/volume.js";
import { searchSphere } from "../odf/find-peaks.js";
import { GFA_DECLARATION, peakDeclarations } from "../odf/odf-fit.js";
import { posePeaks } from "../odf/peak-problem.js";
import { CsdFit, tissueMaps, TISSUES, type CsdDetails } from "./csd-fit.js";
import { CSD_OPTIONS, type CsdOptions } from "./csd-options.js";
import { chooseShells } from "./csd-shells.js";
import { CSD_REFERENCES, describeCsd } from "./csd-text.js";
import { deconvolve, poseAlternation, poseDeconvolution } from "./deconvolve.js";
import { estimateWithDoubts } from "./estimate-responses.js";
import { isotropicTissues, labelResponses } from "./forward-matrix.js";
import { doubtsOfGivenResponses, doubtsOfIsotropy, doubtsOfTissues } from "./response-doubts.js";
import { USUAL_ORDER, type Responses } from "./response.js";

type CsdSettings = Settings<typeof CSD_OPTIONS>;

const PENALTY_OPTIONS = ["negativityWeight", "normWeight", "maxIterations"] as const;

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

/** The number of tissues, and the shells that they are fitted to. */
function planTissues(
  scheme: AcquisitionScheme,
  { responses, shell, alternations, tissues }: CsdSettings,
): ReturnType<typeof chooseShells> {
  const offered =
    responses && shell === undefined ? 1 + isotropicTissues(responses).length : undefined;
  return chooseShells(scheme, {
    shell,
    alternations,
    tissues: tissues ?? (offered as CsdSettings["tissues"]),
  });
}

/** The highest degree of a given white-matter response. */
function orderOfResponse({ whiteMatter }: Responses): number {
  return 2 * (Math.max(...whiteMatter.coefficients.map(({ length }) => length)) - 1);
}

function warnOfUnused(tissues: number, order: number, settings: CsdSettings): void {
  const { responses, shell } = settings;
  if (tissues > 1) {
    const reason = `in a fit of ${tissues} tissues, which forbids negative amplitudes outright. For a fit with penalties, pass ${optionSetting("tissues", 1)}`;
    warnOfIdle(settings, PENALTY_OPTIONS, reason);
  }
  if (!responses) return;
  warnOfIdle(settings, ["fibresBy"], "when the responses are given");
  const others = isotropicTissues(responses);
  if (others.length > 0 && shell !== undefined && settings.tissues === undefined) {
    warn(
      `With ${optionName("shell")}, only the white-matter response is used. To fit the other tissues too, leave it out.`,
      settings,
    );
  }
  // A cell passes its responses as one value, but on the command line each was named on purpose.
  if (isCommand() && settings.tissues !== undefined) {
    for (const tissue of others.slice(0, Math.max(0, others.length + 1 - tissues)))
      warn(
        `${optionName(`responses.${tissue}`)} has no effect with --tissues ${tissues}.`,
        settings,
      );
  }
  const highest = orderOfResponse(responses);
  if (highest > 0 && order > highest) {
    warn(
      `${optionName("order")} is ${order}, but the white-matter response ends at order ${highest}, so the scan has no say in the higher harmonics.`,
      settings,
    );
  }
}

function prepare(
  scheme: AcquisitionScheme,
  settings: CsdSettings,
): (scan: ScanToFit) => Promise<Outcome<CsdDetails>> {
  const { responses: given, alternations } = settings;
  const { tissues, shells } = planTissues(scheme, settings);
  const usualOrder = Math.max(2, Math.min(USUAL_ORDER, given ? orderOfResponse(given) : Infinity));
  const order = checkOrder(settings.order ?? usualOrder);
  const peaks = posePeaks(searchSphere(order), "amplitude", settings);
  warnOfUnused(tissues, order, settings);
  const chosen = {
    tissues,
    order,
    shell: tissues === 1 ? Math.round(shells[0].bValue) : undefined,
    responses: given ? "given" : "estimated",
    ...(given && { fibresBy: undefined }),
    ...(tissues > 1 && Object.fromEntries(PENALTY_OPTIONS.map((name) => [name, undefined]))),
  };

  return async ({ dwi, voxels, sample }) => {
    const found = given
      ? { responses: firstResponses(given, tissues), doubts: [] }
      : await estimateWithDoubts(dwi, { ...settings, order });
    const { voxels: responseVoxels, ...responses } = found.responses as Responses & {
      voxels?: Volume;
    };
    const deconvolution = alternations
      ? poseAlternation(scheme, responses, order, alternations)
      : poseDeconvolution(scheme, shells, responses, order, settings);
    const task = { ...settings, label: `Deconvolving ${formatCount(voxels.length, "voxel")}` };
    const { solutions, ...maps } = await deconvolve(dwi, voxels, deconvolution, peaks, task);
    const evidence = { sample, shells, responses, deconvolution, solutions };
    return {
      title: tissues > 1 ? "Multi-tissue CSD" : "CSD",
      measurements: deconvolution.used,
      maps: {
        ...maps,
        ...tissueMaps(solutions, order, responses),
        ...(responseVoxels && { responseVoxels }),
      },
      details: { responses, labelled: labelResponses(scheme, shells, responses) },
      chosen,
      ofScheme: doubtsOfDirections(scheme, deconvolution.used, AXES_FOR_CROSSINGS),
      ofResult: () => [
        ...doubtsOfWeighting(sample, shells.at(-1)!.bValue, DECAY_FOR_CROSSINGS),
        ...(given ? doubtsOfGivenResponses(evidence) : doubtsOfIsotropy(sample)),
        ...found.doubts,
        ...doubtsOfTissues(evidence),
      ],
    };
  };
}

/** A tissue that is not fitted has no map, and a response that was given is not written again. */
function absentOutputs(scheme: AcquisitionScheme, settings: CsdSettings): string[] {
  const { responses } = settings;
  const all = ["wm", "csf", "gm"] as const;
  const fitted = all
    .filter((short) => !responses || responses[TISSUES[short]])
    .slice(0, planTissues(scheme, settings).tissues);
  const unfitted = all.filter((short) => !fitted.includes(short));
  return [
    ...unfitted.map((short) => `f${short}`),
    ...(responses ? all : unfitted).map((short) => `response_${short}`),
  ];
}

const CSD = defineMethod({
  name: "csd",
  title: "CSD",
  summary: "Finds fibre ODFs by constrained spherical deconvolution, of one tissue or several.",
  references: CSD_REFERENCES,
  needs: {
    directions: true,
    help: "It needs shells with at least six directions, and works well with 45 or more. Each tissue needs a distinct b-value, the b0 included.",
  },
  options: CSD_OPTIONS,
  maps: {
    fod: { help: "The FODs, as harmonics in MRtrix3's basis.", isLarge: true, isOdf: true },
    ...peakDeclarations("A vector's length is the FOD's amplitude."),
    gfa: GFA_DECLARATION,
    status: STATUS_DECLARATION,
    fwm: { help: "How much of the white-matter response a voxel holds: the FOD's integral." },
    fgm: { help: "The same for grey matter, if it is fitted.", isOptional: true },
    fcsf: { help: "The same for CSF, if it is fitted.", isOptional: true },
  },
  texts: {
    response_wm: "The white-matter response in MRtrix3's format, if it was estimated.",
    response_gm: "The same for grey matter.",
    response_csf: "The same for CSF.",
  },
  job: "deconvolve",
  result: CsdFit,
  prepare,
  absentOutputs,
  describe: describeCsd,
});

/**
 * Finds FODs by constrained spherical deconvolution: of one shell (Tournier et al. 2007), or of several shells into
 * several tissues (Jeurissen et al. 2014). It gives the FODs in MRtrix3's basis, their peaks and the tissues' fractions.
 *
 * @example
 * ```ts
 * const fit = await ax.fitCsd(dwi, { mask, tissues: 1 });
 * await ax.writeVolume(fit.odf, "fod.nii.gz");
 * ```
 */
export function fitCsd(dwi: Dwi, options: CsdOptions = {}): Promise<CsdFit> {
  return CSD.fit(dwi, options);
}
