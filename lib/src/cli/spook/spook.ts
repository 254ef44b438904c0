import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { writeArray, readArray } from "../../io/arrays/array-files.js";
import { readContraction, writeContraction } from "../../io/arrays/contraction-files.js";
import type { NdArray } from "../../math/arrays.js";
import { XValidation } from "../../spook/tuning/cross-validation.js";
import {
  checkLambdasEarly,
  SpookL1,
  SpookLinSolve,
  SpookPosL1,
  SpookPosL2,
  type SpookBase,
  type SpookOptions,
} from "../../spook/solvers.js";
import { checkPaths, withWarnings } from "../shared-options.js";

const SOLVERS = { l2: SpookLinSolve, l1: SpookL1, "pos-l1": SpookPosL1, "pos-l2": SpookPosL2 };

export interface SpookFlags
  extends SpookOptions, Partial<Record<"g" | "delays" | "saveContraction", string>> {
  out: string;
  solver: keyof typeof SOLVERS;
  searchLsparse?: number[];
  searchLsmooth?: number[];
  folds?: number;
  threads?: number;
  force?: boolean;
}

async function solverOf(
  aPath: string,
  bPath: string | undefined,
  flags: SpookFlags,
): Promise<SpookBase> {
  const Solver = SOLVERS[flags.solver];
  const grid = { lsparse: flags.searchLsparse, lsmooth: flags.searchLsmooth };
  const isSearch = grid.lsparse ?? grid.lsmooth;
  if (bPath === undefined) {
    if (!isSearch && !flags.g && !flags.delays && !/\.(npy|txt|csv|tsv)$/i.test(aPath))
      return new Solver(await readContraction(aPath), flags);
    throw new InputError(
      "invalid-argument",
      "B is missing. Only a saved contraction stands alone, and it takes no --g, --delays or search.",
    );
  }
  const { onWarning } = withWarnings({});
  const read = async (path: string | undefined): Promise<NdArray | undefined> =>
    path === undefined ? undefined : readArray(path, { onWarning });
  const [a, b] = [await readArray(aPath, { onWarning }), await readArray(bPath, { onWarning })];
  const options = withWarnings({
    ...flags,
    g: await read(flags.g),
    delays: await read(flags.delays),
  });
  if (!isSearch) return Solver.fromShots(a, b, options);
  const validation = await XValidation.fromShots(Solver, a, b, options);
  console.log(String(await validation.search(grid, options)));
  return validation.whole!;
}

function warnOfUnused(flags: SpookFlags): void {
  const notes = [
    flags.folds !== undefined &&
      !flags.searchLsparse &&
      !flags.searchLsmooth &&
      "--folds has no effect without --search-lsparse or --search-lsmooth.",
    flags.lsparse !== undefined &&
      flags.searchLsparse &&
      "--lsparse has no effect beside --search-lsparse.",
    flags.lsmooth !== undefined &&
      flags.searchLsmooth &&
      "--lsmooth has no effect beside --search-lsmooth.",
  ].filter((note) => typeof note === "string");
  if (notes.length > 0) warn(notes.join(" "), withWarnings({}));
}

export async function runSpook(a: string, b: string | undefined, flags: SpookFlags): Promise<void> {
  const { out, saveContraction } = flags;
  checkPaths(
    [a, b, flags.g, flags.delays],
    saveContraction ? [out, saveContraction] : [out],
    flags,
  );
  checkLambdasEarly(flags);
  warnOfUnused(flags);
  const solver = await solverOf(a, b, flags);
  if (solver.contraction.shape.length > 2 && !/\.npy$/i.test(out))
    throw new InputError(
      "values-do-not-fit",
      `With delays X has three axes, so ${out} must end in .npy.`,
    );
  if (saveContraction) await writeContraction(solver.contraction, saveContraction);
  const warnings: string[] = [];
  const solution = await solver.solve({
    threads: flags.threads,
    onWarning: (message) => warnings.push(message),
  });
  await writeArray(solution.array, out);
  if (!solution.converged)
    throw new InputError("not-converged", `${warnings.join(" ")} ${out} has the last iterate.`);
  for (const message of warnings) warn(message, withWarnings({}));
  console.log(
    `${solution.toString()}${solver.contraction.btb === undefined ? "" : ` Residue ${formatNumber(solver.residue(), 7)}.`}`,
  );
}
