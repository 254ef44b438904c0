import { InvalidArgumentError, type Command } from "commander";
import type { ModelFlags, ModelName } from "./fit-model.js";
import {
  choice,
  mapCommand,
  parseNumber,
  vectorAxesOption,
  withNumbers,
} from "../shared-options.js";

const MODELS: Record<ModelName, string> = {
  noddi: "NODDI: ndi, odi, fiso, direction",
  "bingham-noddi": "NODDI with fanning: also fanning, fanDirection",
  "ball-and-sticks": "a ball and sticks: f1, direction1, …, diffusivity",
  smt: "the spherical mean technique: intra, diffusivity",
  ivim: "intravoxel incoherent motion: perfusion, diffusivity, pseudoDiffusivity",
  "free-water": "a tensor and free water: fiso, parallel, perpendicular, direction",
  sandi: "soma and neurites: fneurite, fsoma, fextra, diameter and two diffusivities",
  verdict: "tumours: fic, fees, fvasc, diameter; if colorectal, pseudoDiffusivity, direction",
  axcaliber: "axon radii: restricted, shape, scale, perpendicular, direction",
};

/** Gathers each use of an option that takes NAME=VALUE. */
function collectPair(text: string, earlier: [string, string][] = []): [string, string][] {
  const pair = /^([^=]+)=(.+)$/s.exec(text);
  if (!pair)
    throw new InvalidArgumentError("It must be a parameter's name, then =, then its value.");
  return [...earlier, [pair[1].trim(), pair[2]]];
}

function addModel(fit: Command, name: ModelName): Command {
  const command = mapCommand(fit, name, MODELS[name])
    .option(
      "--maps <names>",
      "maps to write: any parameters, NAME_se for a standard error, and status, s0, mse, r2, bic, sigma, floor, scatter",
    )
    .option("--save <folder>", "also saves the whole fit, for readFit")
    .option(
      "--fix <name=value>",
      "holds a parameter at a number, at x,y,z or at a map; repeatable",
      collectPair,
    )
    .option(
      "--bounds <name=low,high>",
      "the range of a parameter, each end a number or a map; repeatable",
      collectPair,
    )
    .addOption(
      choice("--solver <solver>", "amico needs --fix direction=FILE (default: brute2fine)", [
        "brute2fine",
        "mix",
        "amico",
      ]),
    )
    .addOption(
      choice(
        "--likelihood <noise>",
        "gaussian is least squares (default: rician for Zhang's noddi, else gaussian)",
        ["gaussian", "rician"],
      ),
    )
    .option(
      "--sigma <number|file>",
      "the raw scan's noise, before any denoising, in its units (default: estimated)",
    )
    .addOption(vectorAxesOption("directions"));
  return withNumbers(command, {
    "--pulse-duration <s>": "δ, if the gradient files lack it",
    "--pulse-separation <s>": "Δ, likewise",
    "--starts <n>": "grid points to refine in each voxel",
    "--seed <n>": "of mix (default: 0)",
  }).action(async (path: string, flags: ModelFlags) =>
    (await import("./fit-model.js")).fitModel(name, path, flags),
  );
}

export function addModelCommands(program: Command): void {
  const fit = program
    .command("fit")
    .description("fit a microstructure model")
    .usage("<model> <dwi> --out <prefix> [options]");
  for (const name of Object.keys(MODELS) as ModelName[]) {
    const command = addModel(fit, name);
    if (name === "noddi")
      command.addOption(
        choice("--extra <kind>", "outside neurites: as Zhang and AMICO (default), or as dmipy", [
          "averaged",
          "dispersed",
        ]),
      );
    if (name === "verdict")
      command
        .addOption(
          choice(
            "--form <form>",
            "as for colorectal tumours in 2014 (default), or for the prostate in 2015",
            ["colorectal", "prostate"],
          ),
        )
        .option(
          "--diffusivity <mm²/s>",
          "inside and between the cells (default: 0.9e-3, or 2e-3 for the prostate)",
          parseNumber,
        );
    if (name === "ball-and-sticks")
      command.option("--sticks <n>", "from 1 to 3 (default: 1)", parseNumber);
  }
}
