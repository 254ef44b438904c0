import { warn } from "../../core/task.js";
import { writeFslGradients, writeMrtrixGradients } from "../../io/gradients/gradients.js";
import { readDwi } from "../../io/volumes/dwi-files.js";
import { readVolume } from "../../io/volumes/volume-files.js";
import { checkGradients } from "../../tracking/gradient-check.js";
import { checkOutputs, withWarnings, type ScanFlags } from "../shared-options.js";
import { say } from "../terminal.js";

export interface GradcheckFlags extends ScanFlags {
  mask?: string;
  axes?: "fsl" | "world";
  out?: string;
  json?: boolean;
}

export async function runGradcheck(path: string, flags: GradcheckFlags): Promise<void> {
  const { axes = flags.grad ? "world" : "fsl", out, ...options } = withWarnings(flags);
  const outputs =
    out === undefined
      ? []
      : (axes === "fsl" ? ["bval", "bvec"] : ["b"]).map((ending) => `${out}.${ending}`);
  checkOutputs(outputs, flags);
  const { onWarning } = options;
  if (out !== undefined && (flags.frames || flags.missingDirections === "drop"))
    warn(`The table at ${out} has rows only for the frames that were read.`, options);
  const mask = flags.mask === undefined ? undefined : await readVolume(flags.mask, { onWarning });
  const dwi = await readDwi(path, options);
  const check = await checkGradients(dwi, { ...options, mask, axes });
  const ranking = check.ranking.map(({ mapping, description, meanLength }) => ({
    mapping,
    description,
    meanLength,
  }));
  say(
    flags.json
      ? JSON.stringify({ axes, best: ranking[0], isClear: check.isClear, ranking }, undefined, 2)
      : check.toString(),
  );
  if (outputs.length === 2) await writeFslGradients(check.best.scheme, outputs[0], outputs[1], dwi);
  if (outputs.length === 1) await writeMrtrixGradients(check.best.scheme, outputs[0]);
}
