// What `axonlab spook` does, once its flags are parsed.
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import type { SettingsOf } from "../../core/options/option.js";
import { settle, warnOfIdle } from "../../core/options/settle.js";
import { warn } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { readArray, writeArray } from "../../io/arrays/array-files.js";
import { readContraction, writeContraction } from "../../io/arrays/contraction-files.js";
import type { NdArray } from "../../math/arrays.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { CONTRACT_OPTIONS } from "../../spook/shots/contract-options.js";
import { SpookL1, SpookLinSolve, SpookPosL1, SpookPosL2 } from "../../spook/solvers.js";
import type { SpookBase } from "../../spook/spook-base.js";
import { XValidation } from "../../spook/tuning/cross-validation.js";
import { checkPaths, withWarnings } from "../shared-options.js";
import { ARRAY_FLAGS, SPOOK_FLAGS, type ArrayFlag, type SpookFlags } from "./spook-flags.js";

const SOLVERS = { l2: SpookLinSolve, l1: SpookL1, "pos-l1": SpookPosL1, "pos-l2": SpookPosL2 };

type Settings = SettingsOf<typeof SPOOK_FLAGS> & ParallelOptions;

/** The settings with an array in the place of each file's name. */
async function withArrays(
  settings: Settings,
): Promise<Omit<Settings, ArrayFlag> & Record<ArrayFlag, NdArray | undefined>> {
  const { onWarning } = settings;
  const arrays = {} as Record<ArrayFlag, NdArray | undefined>;
  for (const name of ARRAY_FLAGS) {
    const path = settings[name];
    arrays[name] = path === undefined ? undefined : await readArray(path, { onWarning });
  }
  return { ...settings, ...arrays };
}

async function solverOfContraction(path: string, settings: Settings): Promise<SpookBase> {
  const needShots = [...Object.keys(CONTRACT_OPTIONS), "searchLsparse", "searchLsmooth"];
  const given = needShots.filter((name) => settings[name as keyof Settings] !== undefined);
  if (given.length > 0 || /\.(npy|txt|csv|tsv)$/i.test(path)) {
    const rest = given.length > 0 ? `, and it takes no ${given.map(optionName).join(" or ")}` : "";
    throw new InputError(
      "invalid-argument",
      `B is missing. Only a saved contraction stands alone${rest}.`,
    );
  }
  return new SOLVERS[settings.solver](await readContraction(path), await withArrays(settings));
}

/** After a search, the solver has the best weights. */
async function solverOfShots(aPath: string, bPath: string, settings: Settings): Promise<SpookBase> {
  const { searchLsparse, searchLsmooth, onWarning } = settings;
  const Solver = SOLVERS[settings.solver];
  const a = await readArray(aPath, { onWarning });
  const b = await readArray(bPath, { onWarning });
  const options = await withArrays(settings);
  if (!searchLsparse && !searchLsmooth) return Solver.fromShots(a, b, options);
  const validation = await XValidation.fromShots(Solver, a, b, options);
  const grid = { lsparse: searchLsparse, lsmooth: searchLsmooth };
  console.log(String(await validation.search(grid, options)));
  return validation.whole!;
}

function warnOfIdleFlags(settings: Settings): void {
  const { searchLsparse, searchLsmooth } = settings;
  if (searchLsparse) warnOfIdle(settings, ["lsparse"], "beside --search-lsparse");
  if (searchLsmooth) warnOfIdle(settings, ["lsmooth"], "beside --search-lsmooth");
  if (!searchLsparse && !searchLsmooth)
    warnOfIdle(settings, ["folds"], "without --search-lsparse or --search-lsmooth");
}

export async function runSpook(a: string, b: string | undefined, flags: SpookFlags): Promise<void> {
  const { out, saveContraction } = flags;
  const inputs = [a, b, ...ARRAY_FLAGS.map((name) => flags[name])];
  checkPaths(inputs, saveContraction ? [out, saveContraction] : [out], flags);
  const settings = settle("spook", SPOOK_FLAGS, withWarnings(flags));
  warnOfIdleFlags(settings);
  const solver = await (b === undefined
    ? solverOfContraction(a, settings)
    : solverOfShots(a, b, settings));
  const { contraction } = solver;
  if (contraction.shape.length > 2 && !/\.npy$/i.test(out))
    throw new InputError(
      "values-do-not-fit",
      `With delays X has three axes, so ${out} must end in .npy.`,
    );
  if (saveContraction) await writeContraction(contraction, saveContraction);

  // The warnings wait, since they become the error if the solve has not converged.
  const warnings: string[] = [];
  const solution = await solver.solve({
    threads: flags.threads,
    onWarning: (message) => warnings.push(message),
  });
  await writeArray(solution.array, out);
  if (!solution.converged)
    throw new InputError("not-converged", `${warnings.join(" ")} ${out} has the last iterate.`);
  for (const message of warnings) warn(message, settings);
  const residue =
    contraction.btb === undefined ? "" : ` Residue ${formatNumber(solver.residue(), 7)}.`;
  console.log(`${solution.toString()}${residue}`);
}
