// A command for each declared method and each ready model. Nothing here knows any one of them.
import { Help, type Command } from "commander";
import * as option from "../../core/options/option.js";
import type { Method } from "../../fitting/method.js";
import { WRITE_MAPS_OPTIONS } from "../../io/volumes/volume-file-options.js";
import { METHODS } from "../../methods/catalogue.js";
import { MODEL_METHODS } from "../../methods/model-methods.js";
import { warmUp } from "../../parallel/run-job.js";
import { BRAIN_MASK_OPTIONS } from "../../recon/brain-mask.js";
import { addFlags } from "../flags/declared-flags.js";
import { scanCommand } from "../shared-options.js";
import type { MethodFlags } from "./run-method.js";

const OUTPUT_FLAGS = {
  maps: option.text({
    help: 'The maps to write, with commas between them, or "all". They are listed below.',
    defaultText: "those that are not marked as on request",
    flag: { placeholder: "names" },
  }),
  save: option.text({
    help: "Also saves the whole fit in this folder, for readFit.",
    flag: { placeholder: "folder" },
  }),
  methodsText: option.boolean({
    help: "Also writes PREFIX_methods.txt: a paragraph for a paper, with references.",
    default: false,
  }),
  ...WRITE_MAPS_OPTIONS,
};

function listOutputs({ maps, texts = {} }: Method): string {
  const rows = [
    ...Object.entries(maps).map(([name, { help, onRequest, countedBy }]) => [
      countedBy ? `${name}1, ${name}2, …` : name,
      onRequest ? `${help} On request.` : help,
    ]),
    ...Object.entries(texts).map(([name, help]) => [`${name}.txt`, help]),
  ];
  const help = new Help();
  help.prepareContext({ helpWidth: process.stdout.columns });
  const width = Math.max(...rows.map(([name]) => name.length));
  const lines = rows.map(([name, text]) =>
    help.formatItem(name, width, text.replaceAll("`", ""), help),
  );
  return ["", "Outputs:", ...lines].join("\n");
}

function addMethodCommand(parent: Command, method: Method, words?: readonly string[]): void {
  // Making the flags of every method would add a tenth to the start of each command.
  if (words && !words.includes(method.name)) {
    parent.command(method.name).description(method.summary).argument("<dwi>").option("--out");
    return;
  }
  const command = scanCommand(parent, method.name, method.summary);
  command.requiredOption("--out <prefix>", "Each map goes to PREFIX_<map>.<format>.");
  addFlags(command, method.options);
  addFlags(command.optionsGroup("Writing:"), OUTPUT_FLAGS)
    .addHelpText("after", () => listOutputs(method))
    .action(async (path: string, flags: MethodFlags) => {
      // Starting workers, loading code and reading the scan each take as long as a tensor fit, so they overlap.
      if (method.job) warmUp(method.job, flags);
      await (await import("./run-method.js")).runMethod(method, path, flags);
    });
}

export function addMethodCommands(program: Command, words?: readonly string[]): void {
  addFlags(scanCommand(program, "mask", "Finds the brain in a diffusion scan."), BRAIN_MASK_OPTIONS)
    .argument("<out>", "The mask to write.")
    .action(async (path: string, out: string, flags: object) =>
      (await import("./mask.js")).runMask(path, out, flags),
    );
  for (const method of METHODS) addMethodCommand(program, method, words);
  const fit = program
    .command("fit")
    .description("Fits a microstructure model.")
    .usage("<model> <dwi> --out <prefix> [options]");
  for (const model of MODEL_METHODS) addMethodCommand(fit, model, words);
}
