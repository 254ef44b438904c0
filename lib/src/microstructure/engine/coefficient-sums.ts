// A group's coefficients are a sum over its terms, of a weight w, a compartment's factor C and a dispersion's
// factor D (factors.ts). By the product rule and the chain rule, their derivative by a variable v is a sum too:
//
//   c = Σ w·C·D,   ∂c/∂v = Σ (∂w/∂v·C·D + w·∂C/∂p·D·∂p/∂v + w·C·∂D/∂q·∂q/∂v),
//
// where p and q run over each factor's parameters. Every summand is two rows times two numbers, and where those
// lie in the workspace never changes. So the summands are listed once, and the SIMD routine `addProducts` adds them.
// Terms that are evaluated directly are summed in the same way, with a signal in place of C.
import { ProductField } from "../../parallel/simd-records.js";
import type { Workspace } from "../../parallel/workspace.js";
import { writeRecords, type RecordOf } from "../../parallel/write-records.js";
import type { Formula, Node } from "../model/formula.js";
import type { Term } from "../model/plan.js";
import type { RowSource } from "./factor-rows.js";

/** A term of the model in one thread's workspace. */
export interface TermRows {
  term: Term;
  /** The row that it is added to. A row of derivatives by each unknown follows that. */
  target: { address: number; rowBytes: number };
  compartment: RowSource;
  dispersion: RowSource | undefined;
  /** The places among the unknowns of the angles by which the compartment has derivatives too, after those by its nodes. */
  angles: number[];
}

interface Sums {
  /** The address of the list for `addProducts`, and the number of its items. */
  list: number;
  count: number;
  /** The factors that must be up to date before the list is summed. */
  factors: RowSource[];
}

type Product = RecordOf<typeof ProductField>;

/** `one` is the address of a float64 that is 1. */
function productsOf(
  { term: { weight }, target, compartment, dispersion, angles }: TermRows,
  withDerivatives: boolean,
  formula: Formula,
  one: number,
  workspace: Workspace,
): Product[] {
  const bytes = target.rowBytes;
  const derivativeRow = (row: number, index: number): number => row + (index + 1) * bytes;
  const plain: Product = {
    target: target.address,
    firstRow: compartment.address,
    secondRow: dispersion?.address ?? workspace.floats(bytes / 4).fill(1).byteOffset,
    firstScale: formula.addressOfValue(weight),
    secondScale: one,
    bytes,
  };
  if (!withDerivatives) return [plain];

  // `byNode` turns the plain product into its derivative by a node. The chain rule leads on to each variable.
  const throughNode = (node: Node, byNode: Partial<Product>): Product[] =>
    formula.variablesOf[node].map((variable) => ({
      ...plain,
      ...byNode,
      target: derivativeRow(target.address, variable),
      secondScale: formula.addressOfDerivative(node, variable),
    }));
  return [
    plain,
    ...throughNode(weight, { firstScale: one }),
    ...[...compartment.nodes].flatMap((node, k) =>
      throughNode(node, { firstRow: derivativeRow(plain.firstRow, k) }),
    ),
    ...[...(dispersion?.nodes ?? [])].flatMap((node, k) =>
      throughNode(node, { secondRow: derivativeRow(plain.secondRow, k) }),
    ),
    ...angles.map((unknown, k) => ({
      ...plain,
      target: derivativeRow(target.address, unknown),
      firstRow: derivativeRow(plain.firstRow, compartment.nodes.length + k),
    })),
  ];
}

function planSums(
  terms: TermRows[],
  withDerivatives: boolean,
  formula: Formula,
  workspace: Workspace,
): Sums {
  const one = workspace.doubles([1]).byteOffset;
  const products = terms.flatMap((term) =>
    productsOf(term, withDerivatives, formula, one, workspace),
  );
  const factors = terms.flatMap(({ compartment, dispersion }) =>
    dispersion ? [compartment, dispersion] : [compartment],
  );
  return {
    list: writeRecords(ProductField, products, workspace),
    count: products.length,
    factors: [...new Set(factors)],
  };
}

/** Adds terms to their targets. */
export class TermSums {
  private readonly ofSignal: Sums;
  private readonly ofJacobian: Sums;
  /** Those of each outermost part alone. They are planned at first use, since few solvers need them. */
  private readonly ofParts: Sums[] = [];

  /** The formula's arrays must lie in the workspace. */
  constructor(
    private readonly terms: TermRows[],
    private readonly formula: Formula,
    private readonly workspace: Workspace,
  ) {
    this.ofSignal = planSums(terms, false, formula, workspace);
    this.ofJacobian = planSums(terms, true, formula, workspace);
  }

  /** With a `part`, it adds the signal of that outermost part alone, without its fraction. The formula must be up to date. */
  add(withDerivatives: boolean, part?: number): void {
    let sums = withDerivatives ? this.ofJacobian : this.ofSignal;
    if (part !== undefined) sums = this.ofParts[part] ??= this.planPart(part);
    const { list, count, factors } = sums;
    const { values } = this.formula;
    for (let i = 0; i < factors.length; i++) factors[i].update(values, withDerivatives);
    this.workspace.kernels.addProducts(list, count);
  }

  private planPart(part: number): Sums {
    const own = this.terms
      .filter(({ term }) => term.part === part)
      .map((rows) => ({ ...rows, term: { ...rows.term, weight: rows.term.weightInPart } }));
    return planSums(own, false, this.formula, this.workspace);
  }
}
