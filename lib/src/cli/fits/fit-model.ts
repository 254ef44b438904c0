import { join } from "node:path";
import { existsSync } from "node:fs";
import { checkChoice } from "../../core/checks.js";
import { checkFitFolder, writeFit } from "../../io/fits/fit-files.js";
import { readDwi } from "../../io/volumes/dwi-files.js";
import { mapPath, readVolume, writeMaps } from "../../io/volumes/volume-files.js";
import type { ModelFitOptions } from "../../microstructure/fit/fit-options.js";
import type { Models } from "../../microstructure/frameworks.js";
import { nameOf } from "../../microstructure/model/spec.js";
import * as models from "../../microstructure/ready-models.js";
import type { ModelFit } from "../../microstructure/results/model-fit.js";
import { describeNoise, summarizedIn } from "../../microstructure/results/summary.js";
import { warmUp } from "../../parallel/run-job.js";
import type { Volume } from "../../space/volume.js";
import { sayFlagged } from "./fit-summary.js";
import { checkOutputs, withWarnings, type MapFlags } from "../shared-options.js";
import { say } from "../terminal.js";

export interface ModelFlags
  extends
    MapFlags,
    models.NoddiOptions,
    models.VerdictOptions,
    Pick<ModelFitOptions, "solver" | "likelihood" | "starts" | "seed"> {
  maps?: string;
  save?: string;
  fix?: [string, string][];
  bounds?: [string, string][];
  sigma?: string;
  sticks?: number;
}

const MODELS = {
  noddi: models.noddi,
  "bingham-noddi": models.binghamNoddi,
  "ball-and-sticks": models.ballAndSticks,
  smt: models.smt,
  ivim: models.ivim,
  "free-water": models.freeWater,
  sandi: models.sandi,
  verdict: models.verdict,
  axcaliber: () => models.axCaliber(),
};

export type ModelName = keyof typeof MODELS;

/** The spherical-mean models have the same methods, as far as they are used here. */
type Model = Models<string, string>["signal"];

const DIAGNOSTICS: Record<string, (fit: ModelFit) => Volume> = {
  status: (fit) => fit.status,
  s0: (fit) => fit.s0,
  mse: (fit) => fit.meanSquaredError,
  r2: (fit) => fit.r2,
  bic: (fit) => fit.bic,
  sigma: (fit) => fit.sigma,
  floor: (fit) => fit.noise.floor,
  scatter: (fit) => fit.noise.scatter,
};
const ERROR_ENDING = "_se";

function numbersIn(text: string): number[] {
  return text.split(",").map((part) => (part.trim() === "" ? NaN : Number(part)));
}

/** A number, a list of them, or else a file. */
async function valueIn(text: string, flags: ModelFlags): Promise<number | number[] | Volume> {
  const numbers = numbersIn(text);
  if (!numbers.some(Number.isNaN)) return numbers.length === 1 ? numbers[0] : numbers;
  return readVolume(text, { onWarning: flags.onWarning });
}

async function modelOf(name: ModelName, flags: ModelFlags): Promise<Model> {
  let model = (MODELS[name] as (flags: ModelFlags) => unknown)(flags) as Model;
  for (const [parameter, text] of flags.fix ?? [])
    model = model.withFixed({ [parameter]: (await valueIn(text, flags)) as number });
  for (const [parameter, text] of flags.bounds ?? []) {
    const isFixed = model.parameters.some(
      (each) => each.name === parameter && each.role === "fixed",
    );
    model = (isFixed ? model.withFree(parameter) : model).withBounds({
      [parameter]: (await Promise.all(text.split(",").map((end) => valueIn(end, flags)))) as [
        number,
        number,
      ],
    });
  }
  return model;
}

export async function fitModel(name: ModelName, path: string, given: ModelFlags): Promise<void> {
  const flags = withWarnings(given);
  warmUp("model-fit", flags);
  const model = await modelOf(name, flags);
  const usual = summarizedIn(model.spec).map((parameter) => nameOf(model.spec, parameter.path));
  const known = [
    ...model.parameters.map((parameter) => parameter.name),
    ...usual.map((parameter) => parameter + ERROR_ENDING),
    ...Object.keys(DIAGNOSTICS),
  ];
  const names = flags.maps
    ?.split(",")
    .map((map) => checkChoice("A name in --maps", map.trim(), known)) ?? [...usual, "status"];
  checkOutputs(
    names.map((map) => mapPath(flags.out, map, flags.format)),
    flags,
  );
  if (flags.save !== undefined) {
    checkFitFolder(flags.save);
    checkOutputs([existsSync(flags.save) ? join(flags.save, "fit.json") : flags.save], flags);
  }

  const mask =
    flags.mask === undefined
      ? undefined
      : await readVolume(flags.mask, { onWarning: flags.onWarning });
  const sigma =
    flags.sigma === undefined
      ? undefined
      : ((await valueIn(flags.sigma, flags)) as number | Volume);
  const fit = await model.fit(await readDwi(path, flags), { ...flags, mask, sigma });
  sayFlagged(model.name, fit.statusCounts);
  // Raw magnitudes are what the model expects. Anything else was read from the data, and so is said.
  const hasFloor = (flags.likelihood ?? model.spec.likelihood) === "rician";
  if (hasFloor && fit.settings.noise !== "raw") describeNoise(fit).forEach((line) => say(line));
  const errors = names.some((map) => map.endsWith(ERROR_ENDING))
    ? await fit.standardErrors(flags)
    : {};
  const mapNamed = (map: string): Volume =>
    map in DIAGNOSTICS
      ? DIAGNOSTICS[map](fit)
      : (fit.maps[map] ?? errors[map.slice(0, -ERROR_ENDING.length)] ?? fit.status.map(() => 0));
  await writeMaps(Object.fromEntries(names.map((map) => [map, mapNamed(map)])), flags.out, flags);
  if (flags.save !== undefined) await writeFit(fit, flags.save, { onWarning: flags.onWarning });
}
