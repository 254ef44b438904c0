import { Option, type Command } from "commander";
import type { Dwi } from "../../acquisition/dwi.js";
import { checkChoice } from "../../core/checks.js";
import { warn } from "../../core/task.js";
import { warmUp } from "../../parallel/run-job.js";
import { DTI_MAP_NAMES } from "../../recon/tensor/dti-names.js";
import type { LogLinearFit } from "../../recon/tensor/log-linear-fit.js";
import type { FitMethod, LeastSquaresOptions } from "../../recon/tensor/log-linear-model.js";
import type { Volume } from "../../space/volume.js";
import { numberAsInFile, sayFlagged } from "./fit-summary.js";
import {
  checkOutputs,
  mapCommand,
  vectorAxesOption,
  withWarnings,
  type MapFlags,
} from "../shared-options.js";
import { say } from "../terminal.js";

interface FitFlags extends MapFlags {
  method?: FitMethod;
  maps: string;
}

/** Resolves to the fit, and to a function that gives each of its maps by name. */
type Fit = (
  dwi: Dwi,
  options: LeastSquaresOptions,
) => Promise<[LogLinearFit, (name: string) => Volume]>;

const DIRECTED_MAP = /^(eigvec|tensor)/;

interface FitCommand {
  name: string;
  description: string;
  defaultMaps: readonly string[];
  otherMaps: readonly string[];
  /** The module that defines the job, for the workers to load ahead. */
  jobModule: string;
  load(): Promise<Fit>;
}

/** Starting workers, loading code and reading the scan each take as long as the fit, so they overlap. */
async function runFit(method: FitCommand, path: string, flags: FitFlags): Promise<void> {
  const options = withWarnings(flags);
  const known = [...method.defaultMaps, ...method.otherMaps];
  const names = flags.maps
    .split(",")
    .map((map) => checkChoice("A name in --maps", map.trim(), known));
  if (flags.vectorAxes === "fsl" && !names.some((map) => DIRECTED_MAP.test(map)))
    warn("--vector-axes has no effect, since no eigenvector or tensor is written.", options);
  warmUp(method.jobModule, options);
  const [{ readDwi }, { mapPath, openVolume, readVolume, writeMaps }, { alignedMask }] =
    await Promise.all([
      import("../../io/volumes/dwi-files.js"),
      import("../../io/volumes/volume-files.js"),
      import("../../space/mask.js"),
    ]);
  checkOutputs(
    names.map((map) => mapPath(flags.out, map, flags.format)),
    flags,
  );
  const mask =
    flags.mask === undefined
      ? undefined
      : await readVolume(flags.mask, { onWarning: options.onWarning });
  if (mask)
    alignedMask(`The mask ${flags.mask}`, mask, path, (await openVolume(path, options)).header);
  const [dwi, run] = await Promise.all([readDwi(path, options), method.load()]);
  await numberAsInFile(path, flags);
  const [fit, mapNamed] = await run(dwi, { ...options, mask });
  if (fit.method === "nls" && flags.method === undefined)
    say(
      "The scan is real-valued, so it was fitted with --method nls, which uses negative samples.",
    );
  sayFlagged(method.name.toUpperCase(), fit.statusCounts);
  await writeMaps(Object.fromEntries(names.map((map) => [map, mapNamed(map)])), flags.out, options);
}

function addFitCommand(program: Command, method: FitCommand): Command {
  return mapCommand(program, method.name, method.description)
    .addOption(
      new Option(
        "--method <method>",
        "weighted, ordinary or nonlinear least squares (default: wls, or nls for a real-valued scan)",
      ).choices(["wls", "ols", "nls"]),
    )
    .option(
      "--maps <names>",
      `maps to write; also ${method.otherMaps.join(", ")}`,
      method.defaultMaps.join(),
    )
    .action((path: string, flags: FitFlags) => runFit(method, path, flags));
}

export function addFitCommands(program: Command): void {
  addFitCommand(program, {
    name: "adc",
    description: "fit the apparent diffusion coefficient",
    defaultMaps: ["adc", "s0"],
    otherMaps: ["status"],
    jobModule: "adc",
    async load() {
      const { fitAdc } = await import("../../recon/tensor/adc.js");
      return async (dwi, options) => {
        const fit = await fitAdc(dwi, options);
        return [fit, (name) => fit.maps[name as keyof typeof fit.maps]];
      };
    },
  });
  addFitCommand(program, {
    name: "dti",
    description: "fit diffusion tensors",
    defaultMaps: DTI_MAP_NAMES,
    otherMaps: ["colorfa"],
    jobModule: "dti-model",
    async load() {
      const { fitDti } = await import("../../recon/tensor/dti.js");
      return async (dwi, options) => {
        const fit = await fitDti(dwi, options);
        return [
          fit,
          (name) => (name === "colorfa" ? fit.colorFa : fit.maps[name as keyof typeof fit.maps]),
        ];
      };
    },
  }).addOption(vectorAxesOption("eigenvectors and tensor"));
}
