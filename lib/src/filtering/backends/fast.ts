// Products on the pool. The division of the work depends on the operator alone, so the bytes do too.
import type { LinearOperator } from "../operators/linear-operator.js";
import type { Block } from "../operators/operator.js";
import { passesByColumns } from "./by-columns.js";
import { passesByRows } from "./by-rows.js";
import { MOST_IN_TABLE, sortByColumn } from "./column-table.js";
import type { Multiplier } from "./reference.js";
import { sortByRow } from "./row-table.js";
import type { Passes } from "./sweeps.js";

/** The blocks with entries must share their generators' length, and none be transposed. */
export function passesOver(all: Block[], shape: readonly number[]): Passes {
  const blocks = all.filter(({ leaf }) => leaf.rows.length > 0);
  const size = blocks.reduce((sum, { leaf }) => sum + leaf.rows.length, shape[0] + 2 * shape[1]);
  return blocks[0]?.leaf.generatorLength > 1 || (blocks.length > 0 && size > MOST_IN_TABLE)
    ? passesByRows(sortByRow(blocks, shape))
    : passesByColumns(sortByColumn(blocks, shape));
}

export function fastMultiplier({ passes }: LinearOperator): Multiplier {
  return async (input, output, isTransposed, options) => {
    const [x, y] = isTransposed ? [output, input] : [input, output];
    await passes.run({ mode: isTransposed ? "backward" : "forward", x, y }, output, options);
  };
}
