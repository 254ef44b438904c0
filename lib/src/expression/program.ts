// An expression and its derivatives at many points, compiled, in one thread's workspace.
import { roundUpTo } from "../math/dense.js";
import type { Workspace } from "../parallel/workspace.js";
import { generate, Homes } from "./generate.js";
import { expressionsUnder, Stage, type Expression, type Graph } from "./graph.js";
import { hostOf } from "./host-call.js";

/** Other routines read the rows four float32 at a time. */
const ROW_MULTIPLE = 4;

export class Program {
  /** The caller sets these before a run. */
  readonly parameters: Float64Array;
  /** A row for each output, with an entry for each point. Its padding repeats the last point. */
  readonly rows: Float32Array;
  readonly rowLength: number;
  private readonly routines: Record<"prepare" | "first" | "all", () => void>;

  /** The first output is the value, and the others are its derivatives. */
  constructor(
    graph: Graph,
    outputs: Expression[],
    sizes: { parameters: number; points: number },
    workspace: Workspace,
  ) {
    this.rowLength = roundUpTo(ROW_MULTIPLE, sizes.points);
    this.parameters = workspace.zeroedDoubles(sizes.parameters);
    this.rows = workspace.floats(outputs.length * this.rowLength);
    const homes = new Homes(graph, this.rowLength, this.parameters, workspace);
    const samples = new Map<Expression, number>();
    for (const sample of expressionsUnder(outputs).filter(({ kind }) => kind === "sample")) {
      const [home] = homes.allocate(Stage.point, 1);
      for (let point = 0; point < home.length; point++)
        home[point] = graph.samples[sample.value](Math.min(point, sizes.points - 1));
      samples.set(sample, home.byteOffset);
    }

    const module = new WebAssembly.Module(generate(homes, outputs, samples, this.rows));
    const { memory, kernels } = workspace;
    const env = {
      memory,
      exp: kernels.exponentiateDoubles,
      log: kernels.takeLogsOfDoubles,
      call: hostOf(homes.sites),
    };
    this.routines = new WebAssembly.Instance(module, { env }).exports as Program["routines"];
    this.routines.prepare();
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
    if (withDerivatives) this.routines.all();
    else this.routines.first();
  }
}

/** What each of these costs for two points, in additions. A call's cost is that of a short function. */
const COSTS: Partial<Record<Expression["kind"], number>> = {
  divide: 5,
  sqrt: 8,
  exp: 15,
  log: 25,
  call: 500,
  slope: 400,
};

/** About how many additions the outputs take for each two points of a run. */
export function costOf(outputs: readonly Expression[]): number {
  return expressionsUnder(outputs)
    .filter(({ stage }) => stage === Stage.both)
    .reduce((sum, { kind }) => sum + (COSTS[kind] ?? 1), 0);
}
