import type { Dwi } from "../../acquisition/dwi.js";
import { checkChoice, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { warn } from "../../core/task.js";
import { textFile, writeAtomically, type PendingFile } from "../../io/bytes/files.js";
import { readResponse, responseFile } from "../../io/gradients/response-files.js";
import { readDwi } from "../../io/volumes/dwi-files.js";
import { mapPath, readVolume, volumeFiles } from "../../io/volumes/volume-files.js";
import { createSphere } from "../../math/sphere.js";
import { warmUp } from "../../parallel/run-job.js";
import { fitCsd, planCsd, type CsdOptions } from "../../recon/csd/csd.js";
import { fitDsi, type DsiOptions } from "../../recon/q-space/dsi.js";
import { fitGqi, type GqiOptions } from "../../recon/q-space/gqi.js";
import type { OdfFit } from "../../recon/odf/odf-fit.js";
import { numbered } from "../../recon/odf/peak-problem.js";
import type { Responses } from "../../recon/csd/response.js";
import { fitRumba, type RumbaOptions } from "../../recon/rumba/rumba.js";
import { MAX_PEAKS } from "../../space/peaks.js";
import type { Volume } from "../../space/volume.js";
import { numberAsInFile, sayFlagged } from "./fit-summary.js";
import { checkOutputs, withWarnings, type MapFlags } from "../shared-options.js";
import { say } from "../terminal.js";

type Options = GqiOptions & DsiOptions & RumbaOptions & CsdOptions;

export interface OdfFlags extends MapFlags, Omit<Options, "mask" | "radii" | "sigma"> {
  sigma?: string;
  maps?: string;
  vertices?: number;
  radii?: number[];
  response?: string;
  gmResponse?: string;
  csfResponse?: string;
}

/** What a method will give for a scan, known before it starts. */
interface Plan {
  maps: string[];
  /** Maps that are written only when asked for, since they are large. */
  large: string[];
  /** Each goes to PREFIX_<name>.txt. */
  texts: string[];
  /** Resolves to the fit, and to what makes the file of each of `texts`. */
  run(): Promise<[OdfFit, ((path: string) => PendingFile)[]?]>;
}

const WITH_SIDECAR = ["odf", "fodf", "fod"];
const TISSUES = { wm: "whiteMatter", gm: "greyMatter", csf: "csf" } as const;

function peakNames({ maxPeaks }: Options, usual: number, ...stems: string[]): string[] {
  const count = checkNumber("--max-peaks", maxPeaks ?? usual, {
    min: 1,
    max: MAX_PEAKS,
    integer: true,
  });
  return [...stems.flatMap((stem) => numbered(stem, count)), "gfa", "status"];
}

const METHODS = {
  gqi: (dwi, options) => ({
    maps: peakNames(options, 3, "peak", "qa"),
    large: ["odf"],
    texts: [],
    run: async () => [await fitGqi(dwi, options)],
  }),
  dsi: (dwi, options) => ({
    maps: peakNames(options, 3, "peak", "qa"),
    large: ["odf", "pdf"],
    texts: [],
    run: async () => [await fitDsi(dwi, options)],
  }),
  rumba: (dwi, options) => ({
    maps: [...peakNames(options, 5, "peak"), "fwm", "fgm", "fcsf", "var", "snr"],
    large: ["fodf"],
    texts: ["snr_mean", "snr_std"],
    async run() {
      const fit = await fitRumba(dwi, options);
      const isChosen = options.likelihood === undefined && options.sigma === undefined;
      if (isChosen && fit.noiseNote) say(fit.noiseNote);
      return [
        fit,
        [fit.snrMean, fit.snrStd].map((value) => (path) => textFile(path, `${value}\n`)),
      ];
    },
  }),
  csd(dwi, options) {
    const { tissues } = planCsd(dwi.scheme, options);
    const fitted = (["wm", "csf", "gm"] as const)
      .filter((tissue) => !options.responses || options.responses[TISSUES[tissue]])
      .slice(0, tissues);
    const estimated = options.responses ? [] : fitted;
    for (const tissue of ["gm", "csf"] as const) {
      if (!options.responses?.[TISSUES[tissue]] || fitted.includes(tissue)) continue;
      if (options.tissues !== undefined)
        warn(`--${tissue}-response has no effect with --tissues ${tissues}.`, options);
    }
    return {
      maps: [...peakNames(options, 3, "peak"), "fod", ...fitted.map((tissue) => `f${tissue}`)],
      large: [],
      texts: estimated.map((tissue) => `response_${tissue}`),
      async run() {
        const fit = await fitCsd(dwi, options);
        return [
          fit,
          estimated.map((tissue) => (path) => responseFile(fit.responses[TISSUES[tissue]]!, path)),
        ];
      },
    };
  },
} satisfies Record<string, (dwi: Dwi, options: Options) => Plan>;

export type OdfMethod = keyof typeof METHODS;

const JOB_MODULES = {
  gqi: "linear-odf",
  dsi: "linear-odf",
  rumba: "rumba-iteration",
  csd: "deconvolve",
};

async function responsesIn(flags: OdfFlags): Promise<Responses | undefined> {
  const { response, gmResponse, csfResponse } = flags;
  const [whiteMatter, greyMatter, csf] = await Promise.all(
    [response, gmResponse, csfResponse].map(async (path) =>
      path === undefined ? undefined : readResponse(path, withWarnings(flags)),
    ),
  );
  if (whiteMatter) return { whiteMatter, greyMatter, csf };
  if (greyMatter ?? csf)
    throw new InputError(
      "invalid-option",
      "--gm-response and --csf-response need --response, that of white matter.",
    );
  return undefined;
}

async function optionsOf(flags: OdfFlags): Promise<Options> {
  const options = withWarnings(flags);
  const { vertices, radii, mask, sigma } = flags;
  const read = (path: string): Promise<Volume> =>
    readVolume(path, { onWarning: options.onWarning });
  if (radii && radii.length !== 3)
    throw new InputError("invalid-option", `--radii is ${radii.join()}, but takes start,end,step.`);
  return {
    ...options,
    mask: mask === undefined ? undefined : await read(mask),
    sigma:
      sigma === undefined
        ? undefined
        : Number.isNaN(Number(sigma))
          ? await read(sigma)
          : Number(sigma),
    sphere: vertices === undefined ? undefined : createSphere(vertices),
    radii: radii && { start: radii[0], end: radii[1], step: radii[2] },
    responses: await responsesIn(flags),
  };
}

export async function reconstruct(method: OdfMethod, path: string, flags: OdfFlags): Promise<void> {
  warmUp(JOB_MODULES[method], flags);
  const options = await optionsOf(flags);
  const plan: Plan = METHODS[method](await readDwi(path, withWarnings(flags)), options);
  const known = [...plan.maps, ...plan.large];
  const asked = flags.maps
    ?.split(",")
    .map((name) => checkChoice("A name in --maps", name.trim(), ["all", ...known]));
  const names = asked?.includes("all") ? known : [...new Set(asked ?? plan.maps)];
  const pathOf = (name: string, format: string = flags.format): string =>
    mapPath(flags.out, name, format);
  const texts = plan.texts.map((name) => pathOf(name, "txt"));
  const sidecars = names
    .filter((name) => WITH_SIDECAR.includes(name))
    .map((name) => pathOf(name, "json"));
  checkOutputs([...names.map((name) => pathOf(name)), ...sidecars, ...texts], flags);

  if (flags.vectorAxes === "fsl" && !names.some((name) => name.startsWith("peak")))
    warn(
      "--vector-axes has no effect, since no peaks are written. ODFs are always in world axes.",
      options,
    );

  await numberAsInFile(path, flags);
  const [fit, writers = []] = await plan.run();
  sayFlagged(fit.method, fit.statusCounts);
  const maps = names.flatMap((name) =>
    volumeFiles(fit.maps[name], pathOf(name), withWarnings(flags)),
  );
  await writeAtomically(...maps, ...writers.map((write, i) => write(texts[i])));
}
