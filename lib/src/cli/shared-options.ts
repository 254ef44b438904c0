import type { Command } from "commander";
import { accessSync, constants, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError } from "../core/errors.js";
import * as option from "../core/options/option.js";
import { vouchedFor } from "../core/options/settle.js";
import { setCommandFlags } from "../core/wording.js";
import { fileError } from "../io/bytes/files.js";
import { isLink } from "../io/bytes/links.js";
import type { ReadDwiOptions } from "../io/volumes/dwi-files.js";
import { READ_DWI_OPTIONS } from "../io/volumes/volume-file-options.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { THREAD_OPTIONS } from "../parallel/thread-options.js";
import { addFlags } from "./flags/declared-flags.js";
import { complain } from "./terminal.js";

export interface ScanFlags extends ReadDwiOptions, ParallelOptions {
  force?: boolean;
}

/** Makes the library's messages name the running command's flags. What `run` runs are cells, which take options. */
export function adviseInFlags(program: Command): void {
  program.hook("preAction", (_, command) => {
    if (command.name() === "run") return;
    const flags = command.options.filter(({ negate }) => !negate);
    setCommandFlags(new Map(flags.map((flag) => [flag.attributeName(), flag.long ?? flag.flags])));
  });
}

export const RUN_FLAGS = {
  ...THREAD_OPTIONS,
  force: option.boolean({ help: "Overwrites existing files.", default: false }),
};

/** A command that reads a scan and writes files. */
export function scanCommand(program: Command, name: string, description: string): Command {
  const command = program
    .command(name)
    .description(description)
    .argument("<dwi>", "The diffusion scan.");
  addFlags(command, RUN_FLAGS);
  return addFlags(command.optionsGroup("Reading the scan:"), READ_DWI_OPTIONS).optionsGroup(
    "Options:",
  );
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
