// The terms of a model that are evaluated directly (direct-plan.ts). Each has a compiled program that gives its
// signal in every slot, with its derivatives. Those rows are weighted and added to the evaluator's, by the same
// product rule as coefficients are (coefficient-sums.ts).
import { Program } from "../../expression/program.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Formula } from "../model/formula.js";
import type { Term } from "../model/plan.js";
import { TermSums, type TermRows } from "./coefficient-sums.js";
import { FRAME_PARAMETERS } from "./direct-expressions.js";
import { expressionsOf, type DirectPlan } from "./direct-plan.js";
import type { RowSource } from "./factor-rows.js";
import type { EvaluationPlan } from "./evaluation-plan.js";
import type { StateSpace } from "./state-space.js";

/** One term's signal in each slot. A row of derivatives follows for each of `nodes`, and then for each fitted angle. */
class DirectRows implements RowSource {
  readonly nodes: Int32Array;
  readonly address: number;
  private readonly rows: Float32Array;
  private readonly length: number;
  /** The formula's nodes that the programs read. Given numbers are among them, but get no derivatives. */
  private readonly inputs: Int32Array;
  private readonly inSlots: Program | undefined;
  private readonly means: Program | undefined;
  /** The weight of each point in its mean, and for each mean its slots and the point before which it ends. */
  private readonly weights: Float64Array;
  private readonly meanSlots: Int32Array[];
  private readonly meanEnds: Int32Array;
  private readonly rowCount: number;

  constructor(
    private readonly term: Term,
    direct: DirectPlan,
    { plan, sampling }: EvaluationPlan,
    private readonly space: StateSpace,
    workspace: Workspace,
  ) {
    const { slots, means } = expressionsOf(term, plan, sampling, direct);
    const { nodes, outputs } = (slots ?? means)!;
    this.inputs = Int32Array.from(nodes);
    this.nodes = this.inputs.filter((node) => plan.steps[node].isFitted);
    this.inSlots = slots && new Program(slots, direct.callResults!.slots, workspace);
    this.means = means && new Program(means, direct.callResults!.means, workspace);
    this.length = sampling.length;
    this.rowCount = outputs.length;
    this.rows = this.inSlots?.rows ?? workspace.floats(outputs.length * sampling.length);
    this.address = this.rows.byteOffset;
    this.weights = Float64Array.from(
      direct.means.flatMap(({ points }) => points.map(({ weight }) => weight)),
    );
    this.meanSlots = direct.means.map(({ measurements }) =>
      Int32Array.from(measurements, (each) => sampling.slots[each]),
    );
    let end = 0;
    this.meanEnds = Int32Array.from(direct.means, ({ points }) => (end += points.length));
  }

  /** Takes the term's frame from a state. */
  orient(state: Float64Array): void {
    const { axis, secondAxis } = this.term;
    if (axis === undefined || !this.inSlots) return;
    const { offsets } = this.space;
    const { parameters } = this.inSlots;
    const start = this.inputs.length;
    for (let k = 0; k < FRAME_PARAMETERS.cosine; k++)
      parameters[start + k] = state[offsets[axis] + k];
    if (secondAxis === undefined) return;
    parameters[start + FRAME_PARAMETERS.cosine] = Math.cos(state[offsets[secondAxis]]);
    parameters[start + FRAME_PARAMETERS.sine] = Math.sin(state[offsets[secondAxis]]);
  }

  update(values: Float64Array, withDerivatives: boolean): void {
    const { inSlots, means, inputs } = this;
    inSlots?.runAt(values, inputs, withDerivatives);
    if (!means) return;
    means.runAt(values, inputs, withDerivatives);
    const rowCount = withDerivatives ? this.rowCount : 1;
    for (let row = 0; row < rowCount; row++) this.writeMeans(means, row);
  }

  private writeMeans(means: Program, row: number): void {
    const { rows, weights, meanSlots, meanEnds } = this;
    const samples = means.rows;
    const from = row * means.rowLength;
    const to = row * this.length;
    // A mean does not change as the frame turns.
    const isTurn = row > this.nodes.length;
    for (let mean = 0, point = 0; mean < meanEnds.length; mean++) {
      let sum = 0;
      if (!isTurn)
        for (const end = meanEnds[mean]; point < end; point++)
          sum += weights[point] * samples[from + point];
      const slots = meanSlots[mean];
      for (let i = 0; i < slots.length; i++) rows[to + slots[i]] = sum;
    }
  }
}

/** The places among the unknowns of the angles that turn a term. */
function anglesOf({ axis, secondAxis }: Term, { columns }: StateSpace): number[] {
  const tilt = axis === undefined ? -1 : columns[axis];
  const spin = secondAxis === undefined ? -1 : columns[secondAxis];
  return [...(tilt < 0 ? [] : [tilt, tilt + 1]), ...(spin < 0 ? [] : [spin])];
}

export class DirectTerms {
  private readonly sources: DirectRows[] = [];
  private readonly sums: TermSums;

  /** `rows` are the evaluator's: the signal, and its derivative by each unknown. */
  constructor(
    model: EvaluationPlan,
    space: StateSpace,
    formula: Formula,
    rows: Float32Array,
    workspace: Workspace,
  ) {
    const { slots, length } = model.sampling;
    const terms: TermRows[] = [];
    // The evaluator's rows must stay 0 in their padding.
    const mask = workspace.floats(length);
    for (const slot of slots) mask[slot] = 1;
    for (const [index, term] of model.plan.terms.entries()) {
      const direct = model.direct[index];
      if (!direct) continue;
      const compartment = new DirectRows(term, direct, model, space, workspace);
      this.sources.push(compartment);
      terms.push({
        term,
        target: { address: rows.byteOffset, rowBytes: 4 * length },
        compartment,
        dispersion: { address: mask.byteOffset, nodes: new Int32Array(0), update: () => {} },
        angles: direct.isInEachSlot ? anglesOf(term, space) : [],
      });
    }
    this.sums = new TermSums(terms, formula, workspace);
  }

  /** Adds the terms, or those of one outermost part, to the rows. The formula must be at the state. */
  add(state: Float64Array, withDerivatives: boolean, part?: number): void {
    const { sources } = this;
    for (let i = 0; i < sources.length; i++) sources[i].orient(state);
    this.sums.add(withDerivatives, part);
  }
}
