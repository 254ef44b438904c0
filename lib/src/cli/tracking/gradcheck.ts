import type { OptionsOf } from "../../core/options/option.js";
import { warn } from "../../core/task.js";
import { writeFslGradients, writeMrtrixGradients } from "../../io/gradients/gradients.js";
import { readDwi } from "../../io/volumes/dwi-files.js";
import {
  GRADIENT_CHECK_OPTIONS,
  type GradientCheckOptions,
} from "../../tracking/gradient-check-options.js";
import { checkGradients } from "../../tracking/gradient-check.js";
import { optionsFromFlags } from "../flags/declared-flags.js";
import { checkOutputs, withWarnings, type ScanFlags } from "../shared-options.js";
import { say } from "../terminal.js";
import type { GRADCHECK_FLAGS } from "./tracking-flags.js";

export type GradcheckFlags = ScanFlags & Omit<OptionsOf<typeof GRADCHECK_FLAGS>, "mask">;

export async function runGradcheck(path: string, flags: GradcheckFlags): Promise<void> {
  const { out, ...options } = withWarnings(flags);
  const axes = flags.axes ?? (flags.grad ? "world" : GRADIENT_CHECK_OPTIONS.axes.makeDefault());
  const outputs =
    out === undefined
      ? []
      : (axes === "fsl" ? ["bval", "bvec"] : ["b"]).map((ending) => `${out}.${ending}`);
  checkOutputs(outputs, flags);
  if (out !== undefined && (flags.frames || flags.missingDirections === "drop"))
    warn(`The table at ${out} has rows only for the frames that were read.`, options);
  const checkOptions = await optionsFromFlags<GradientCheckOptions>(
    GRADIENT_CHECK_OPTIONS,
    options,
  );
  const dwi = await readDwi(path, options);
  const check = await checkGradients(dwi, { ...checkOptions, axes });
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
