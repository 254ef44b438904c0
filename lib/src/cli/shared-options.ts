import { InvalidArgumentError, Option, type Command } from "commander";
import { accessSync, constants, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { MISSING_DIRECTION_CHOICES } from "../acquisition/missing-directions.js";
import { NON_UNIT_CHOICES } from "../acquisition/scheme-checks.js";
import { InputError } from "../core/errors.js";
import { setCommandFlags } from "../core/wording.js";
import type { ReadDwiOptions } from "../io/volumes/dwi-files.js";
import { fileError } from "../io/bytes/files.js";
import { isLink } from "../io/bytes/links.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { vouchedFor } from "../core/options/settle.js";
import { parseList, parseNumber } from "./flags/flag-values.js";
import { complain } from "./terminal.js";

export interface ScanFlags extends ReadDwiOptions, ParallelOptions {
  force?: boolean;
}

export { parseList, parseNumber };

/** More than any image's frames, so that a slip in a range does not fill the memory. */
const MAX_RANGE = 1e6;

/** Reads "0,3,5-8", whose ranges include both ends. */
function parseIndices(text: string): number[] {
  return text.split(",").flatMap((part) => {
    const range = /^\s*(\d+)[-:](\d+)\s*$/.exec(part);
    if (!range) return parseNumber(part);
    const first = Number(range[1]);
    const length = Number(range[2]) - first + 1;
    if (length < 1 || length > MAX_RANGE)
      throw new InvalidArgumentError("A range runs from one frame to a later one, as in 0-63.");
    return Array.from({ length }, (_, i) => first + i);
  });
}

/** Makes the library's messages name the running command's flags. What `run` runs are cells, which take options. */
export function adviseInFlags(program: Command): void {
  program.hook("preAction", (_, command) => {
    if (command.name() === "run") return;
    const flags = command.options.filter(({ negate }) => !negate);
    setCommandFlags(new Map(flags.map((flag) => [flag.attributeName(), flag.long ?? flag.flags])));
  });
}

export function choice(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, description).choices(choices);
}

/** Adds options that each take a number. */
export function withNumbers(command: Command, descriptions: Record<string, string>): Command {
  for (const [flags, description] of Object.entries(descriptions))
    command.option(flags, description, parseNumber);
  return command;
}

export function withGradientOptions(command: Command): Command {
  const nonUnit = new Option(
    "--non-unit-directions <choice>",
    "what to do with directions whose length is not 1",
  );
  return command
    .option("--bval <file>", "FSL b-values (default: the .bval beside the image)")
    .option("--bvec <file>", "FSL directions (default: the .bvec beside the image)")
    .option("--grad <file>", "an MRtrix gradient table, in place of the two")
    .option("--scheme <file>", "a Camino scheme file, in place of the two")
    .option("--reco <n>", "the reconstruction of a Bruker scan (default: 1)", parseNumber)
    .option("--b0-threshold <b>", "b-values up to this count as b0 (default: 50)", parseNumber)
    .addOption(nonUnit.choices(NON_UNIT_CHOICES))
    .addOption(
      choice(
        "--missing-directions <choice>",
        "what to do with weighted volumes that have no direction (default: keep)",
        MISSING_DIRECTION_CHOICES,
      ),
    )
    .option("--frames <list>", "read only these frames, such as 0,3,5-8", parseIndices);
}

/** A command that reads a scan and writes files. */
export function scanCommand(program: Command, name: string, description: string): Command {
  const command = program
    .command(name)
    .description(description)
    .argument("<dwi>", "the diffusion scan");
  return withGradientOptions(command)
    .option("--threads <n>", "threads to use (default: every core)", parseNumber)
    .option("--force", "overwrite existing files");
}

export interface MapFlags extends ScanFlags {
  out: string;
  mask?: string;
  format: "nii.gz" | "nii" | "mgz" | "mif";
  vectorAxes?: "world" | "fsl";
}

/** A command that fits a scan and writes maps. */
export function mapCommand(program: Command, name: string, description: string): Command {
  return scanCommand(program, name, description)
    .requiredOption("--out <prefix>", "writes PREFIX_<map>.<format>")
    .option("--mask <file>", "voxels to fit (default: every voxel with signal)")
    .addOption(
      choice("--format <format>", "of the maps", ["nii.gz", "nii", "mgz", "mif"]).default("nii.gz"),
    );
}

export function vectorAxesOption(subject: string): Option {
  return choice("--vector-axes <axes>", `of ${subject}: MRtrix's or FSL's`, [
    "world",
    "fsl",
  ]).default("world");
}

export function withWarnings<T extends object>(flags: T): T & ParallelOptions {
  const onWarning = (message: string): void => complain(`axonlab: warning: ${message}`);
  return vouchedFor({ ...flags, onWarning });
}

/** Refuses, before any work, outputs that exist or cannot be written. */
export function checkOutputs(paths: string[], { force }: { force?: boolean }): void {
  for (const path of paths) {
    try {
      accessSync(dirname(path), constants.W_OK);
      const existing = statSync(path, { throwIfNoEntry: false });
      if (existing?.isDirectory())
        throw new InputError("not-a-file", `Cannot write ${path}: it is a folder.`);
      if (existing && !force) {
        throw new InputError(
          "file-exists",
          `${path} exists already. Pass --force to overwrite it.`,
        );
      }
      // A link is replaced, so the permissions of its target are no matter.
      if (existing && !isLink(path)) accessSync(path, constants.W_OK);
      if (!existing && !force && isLink(path))
        complain(
          `axonlab: warning: ${path} is a link whose content is absent. It will be replaced.`,
        );
    } catch (error) {
      throw fileError(error, "write", path);
    }
  }
}

/** Also refuses an output that is named again, as an input or an output. */
export function checkPaths(
  inputs: (string | undefined)[],
  outputs: string[],
  flags: { force?: boolean },
): void {
  checkOutputs(outputs, flags);
  const all = [...outputs, ...inputs].map((path) => path && resolve(path));
  const twice = outputs.find((_, i) => all.lastIndexOf(all[i]) > i);
  if (twice)
    throw new InputError(
      "invalid-argument",
      `${twice} is named twice, so one file would overwrite the other.`,
    );
}
