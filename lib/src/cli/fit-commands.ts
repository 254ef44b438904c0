import { Option, type Command } from "commander";
import { checkChoice } from "../core/checks.js";
import { readDwi } from "../io/dwi-files.js";
import { mapPath, readVolume, readVolumeHeader, writeMaps } from "../io/volume-files.js";
import { warmUp } from "../parallel/run-job.js";
import { ADC_MODEL, fitAdc } from "../recon/adc.js";
import { DTI_MODEL } from "../recon/dti-model.js";
import { fitDti } from "../recon/dti.js";
import {
  FIT_METHODS,
  type FitMethod,
  type LeastSquaresOptions,
} from "../recon/log-linear-model.js";
import type { Dwi } from "../acquisition/dwi.js";
import type { Job } from "../parallel/job.js";
import { checkSameGrid } from "../space/grid.js";
import type { Volume } from "../space/volume.js";
import { checkOutputs, scanCommand, withWarnings, type ScanFlags } from "./shared-options.js";

interface FitFlags extends ScanFlags {
  out: string;
  mask?: string;
  method: FitMethod;
  maps: string;
  format: "nii.gz" | "nii";
  vectorAxes?: "world" | "fsl";
}

interface FitCommand {
  name: string;
  description: string;
  job: Job<never>;
  defaultMaps: string[];
  otherMaps: string[];
  /** Resolves to a function that gives each map by name. */
  fit(dwi: Dwi, options: LeastSquaresOptions): Promise<(name: string) => Volume>;
}

function addFitCommand(program: Command, { name, description, ...method }: FitCommand): Command {
  const known = [...method.defaultMaps, ...method.otherMaps];
  return scanCommand(program, name, description)
    .requiredOption("--out <prefix>", "writes PREFIX_<map>.<format>")
    .option("--mask <file>", "voxels to fit (default: every voxel with signal)")
    .addOption(
      new Option("--method <method>", "weighted or ordinary least squares")
        .choices(FIT_METHODS)
        .default("wls"),
    )
    .option(
      "--maps <names>",
      `maps to write; also ${method.otherMaps.join(", ")}`,
      method.defaultMaps.join(),
    )
    .addOption(
      new Option("--format <format>", "of the maps").choices(["nii.gz", "nii"]).default("nii.gz"),
    )
    .action(async (path: string, flags: FitFlags) => {
      const options = withWarnings(flags);
      const names = flags.maps
        .split(",")
        .map((map) => checkChoice("A name in --maps", map.trim(), known));
      checkOutputs(
        names.map((map) => mapPath(flags.out, map, flags.format)),
        flags,
      );
      warmUp(method.job, options);
      const mask = flags.mask === undefined ? undefined : await readVolume(flags.mask, options);
      if (mask) checkSameGrid(`The mask ${flags.mask}`, mask, path, await readVolumeHeader(path));
      const mapNamed = await method.fit(await readDwi(path, options), { ...options, mask });
      await writeMaps(
        Object.fromEntries(names.map((map) => [map, mapNamed(map)])),
        flags.out,
        options,
      );
    });
}

export function addFitCommands(program: Command): void {
  addFitCommand(program, {
    name: "adc",
    description: "fit the apparent diffusion coefficient",
    job: ADC_MODEL.job,
    defaultMaps: ["adc", "s0"],
    otherMaps: ["status"],
    async fit(dwi, options) {
      const { maps } = await fitAdc(dwi, options);
      return (name) => maps[name as keyof typeof maps];
    },
  });
  addFitCommand(program, {
    name: "dti",
    description: "fit diffusion tensors",
    job: DTI_MODEL.job,
    defaultMaps: Object.keys(DTI_MODEL.maps),
    otherMaps: ["colorfa"],
    async fit(dwi, options) {
      const fit = await fitDti(dwi, options);
      return (name) => (name === "colorfa" ? fit.colorFa : fit.maps[name as keyof typeof fit.maps]);
    },
  }).addOption(
    new Option("--vector-axes <axes>", "of eigenvectors and tensor: MRtrix's or FSL's")
      .choices(["world", "fsl"])
      .default("world"),
  );
}
