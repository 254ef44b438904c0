// Each group's coefficients and their derivatives are sums of products, and which ones is known in advance.
import type { Workspace } from "../../parallel/workspace.js";
import type { Formula, Node } from "../model/formula.js";
import type { Term } from "../model/plan.js";
import type { FactorRows } from "./factor-table.js";
import type { GroupSeries } from "./group-series.js";

export interface TermRows {
  term: Term;
  group: GroupSeries;
  kernel: FactorRows;
  dispersion: FactorRows | undefined;
}

/** A list for the kernel `addProducts`, and the factors that must be current for it. */
export interface Sums {
  list: number;
  count: number;
  factors: FactorRows[];
}

/** `weightOf` gives each term's weight, or nothing to leave it out. */
export function planSums(
  terms: TermRows[],
  weightOf: (term: Term) => Node | undefined,
  withSlopes: boolean,
  formula: Formula,
  workspace: Workspace,
): Sums {
  const entries: number[][] = [];
  const factors = new Set<FactorRows>();
  const one = workspace.doubles([1]).byteOffset;
  for (const { term, group, kernel, dispersion } of terms) {
    const weightNode = weightOf(term);
    if (weightNode === undefined) continue;
    const { address, rowBytes } = group;
    factors.add(kernel).add(dispersion ?? kernel);
    const spread = dispersion?.address ?? workspace.floats(rowBytes / 4).fill(1).byteOffset;
    const weight = formula.values.byteOffset + 8 * weightNode;
    entries.push([address, kernel.address, spread, weight, one, rowBytes]);
    if (!withSlopes) continue;

    // The chain rule, given that the coefficients change with a node by scale·a·b.
    const addSlopes = (node: Node, a: number, b: number, scale: number): void => {
      for (const k of formula.variablesOf[node]) {
        const slope = formula.slopes.byteOffset + 8 * (node * formula.variableCount + k);
        entries.push([address + (k + 1) * rowBytes, a, b, scale, slope, rowBytes]);
      }
    };
    // The product rule.
    addSlopes(weightNode, kernel.address, spread, one);
    kernel.nodes.forEach((node, k) =>
      addSlopes(node, kernel.address + (k + 1) * rowBytes, spread, weight),
    );
    dispersion?.nodes.forEach((node, k) =>
      addSlopes(node, kernel.address, spread + (k + 1) * rowBytes, weight),
    );
  }
  const list = workspace.integers(entries.flat().length);
  list.set(entries.flat());
  return { list: list.byteOffset, count: entries.length, factors: [...factors] };
}
