// Products on the pool. The division of the work depends on the operator alone, so the bytes do too.
import { runSteps } from "../../parallel/job-steps.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { Block, Multiplier } from "../operators/blocks.js";
import { passesByColumns } from "./by-columns.js";
import { passesByRows } from "./by-rows.js";
import { MOST_IN_TABLE, sortByColumn } from "./column-table.js";
import { sortByRow } from "./row-table.js";
import type { Passes } from "./sweeps.js";

/** Sorts the entries for products. The blocks with entries must share their generators' length, and none be transposed. */
export async function passesOver(
  all: Block[],
  shape: readonly number[],
  options: ParallelOptions,
): Promise<Passes> {
  const blocks = all.filter(({ leaf }) => leaf.rows.length > 0);
  const size = blocks.reduce((sum, { leaf }) => sum + leaf.rows.length, shape[0] + 2 * shape[1]);
  // The caller's progress is that of its product or its solve.
  const quiet = { ...options, onProgress() {} };
  return blocks[0]?.leaf.generatorLength > 1 || (blocks.length > 0 && size > MOST_IN_TABLE)
    ? passesByRows(await runSteps(sortByRow(blocks, shape), quiet))
    : passesByColumns(await runSteps(sortByColumn(blocks, shape), quiet));
}

export function fastMultiplier(sorted: (options: ParallelOptions) => Promise<Passes>): Multiplier {
  return async (input, output, isTransposed, options) => {
    const passes = await sorted(options);
    const sweep = isTransposed
      ? ({ mode: "backward", x: output, y: input } as const)
      : ({ mode: "forward", x: input, y: output } as const);
    await passes.run(sweep, output, options);
  };
}
