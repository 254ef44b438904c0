// An expression and its derivatives at many points, compiled, in one thread's workspace.
import { roundUpTo } from "../math/dense.js";
import type { Workspace } from "../parallel/workspace.js";
import { generate } from "./generate.js";
import { expressionsUnder, Stage, type Expression, type Graph } from "./graph.js";
import { hostOf } from "./host-call.js";

type Routine = (table: number, blocks: number, output: number, end: number) => void;

/** Other routines read the rows four float32 at a time. */
const ROW_MULTIPLE = 4;

export class Program {
  /** The caller sets these before a run. */
  readonly parameters: Float64Array;
  /** A row for each output, with an entry for each point. Its padding repeats the last point. */
  readonly rows: Float32Array;
  readonly rowLength: number;
  private readonly routines: Record<"prepare" | "first" | "all", Routine>;
  private readonly table: number;
  private readonly blocks: number;
  private readonly output: number;

  /** The first output is the value, and the others are its derivatives. */
  constructor(
    graph: Graph,
    outputs: readonly Expression[],
    sizes: { parameters: number; points: number },
    workspace: Workspace,
  ) {
    this.rowLength = roundUpTo(ROW_MULTIPLE, sizes.points);
    const { bytes, layout } = generate(graph, outputs, sizes.parameters, 4 * this.rowLength);
    const table = workspace.doubles(layout.table);
    const blocks = workspace.zeroedDoubles(this.rowLength * layout.block.length);
    for (const [place, { kind, value }] of layout.block.entries()) {
      if (kind !== "sample") continue;
      for (let point = 0; point < this.rowLength; point++) {
        const at = 2 * ((point >> 1) * layout.block.length + place) + (point & 1);
        blocks[at] = graph.samples[value](Math.min(point, sizes.points - 1));
      }
    }
    this.parameters = table.subarray(0, sizes.parameters);
    this.rows = workspace.floats(outputs.length * this.rowLength);
    this.table = table.byteOffset;
    this.blocks = blocks.byteOffset;
    this.output = this.rows.byteOffset;

    const env = { memory: workspace.memory, call: hostOf(layout.sites, table) };
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), { env });
    this.routines = exports as Program["routines"];
    this.routines.prepare(this.table, this.blocks, this.output, this.output + 4 * this.rowLength);
  }

  /** Runs with the values at these places as its first parameters. One that is NaN makes every row NaN, and calls nothing. */
  runAt(values: Float64Array, places: Int32Array, withDerivatives: boolean): void {
    let sum = 0;
    for (let k = 0; k < places.length; k++) {
      this.parameters[k] = values[places[k]];
      sum += values[places[k]];
    }
    if (Number.isNaN(sum)) this.rows.fill(NaN);
    else this.run(withDerivatives);
  }

  /** Fills the first row, and the others if derivatives are asked for. */
  run(withDerivatives: boolean): void {
    const { routines, table, blocks, output } = this;
    const end = output + 4 * this.rowLength;
    if (withDerivatives) routines.all(table, blocks, output, end);
    else routines.first(table, blocks, output, end);
  }
}

/** What each of these costs for two points, in additions. A call's cost is that of a short function. */
const COSTS: Partial<Record<Expression["kind"], number>> = {
  divide: 5,
  sqrt: 8,
  exp: 30,
  log: 35,
  call: 500,
  slope: 400,
};

/** About how many additions the outputs take for each two points of a run. */
export function costOf(outputs: readonly Expression[]): number {
  return expressionsUnder(outputs)
    .filter(({ stage }) => stage === Stage.both)
    .reduce((sum, { kind }) => sum + (COSTS[kind] ?? 1), 0);
}
