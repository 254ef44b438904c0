// An expression and its derivatives at many points, compiled, in one thread's workspace.
import type { SetUp } from "../core/set-up.js";
import { roundUpTo } from "../math/dense.js";
import type { Workspace } from "../parallel/workspace.js";
import { generate, Homes } from "./generate.js";
import { evaluate, expressionsUnder, Stage, type Expression, type Graph } from "./graph.js";
import { hostOf } from "./host-call.js";

/** Other routines read the rows four float32 at a time. */
const ROW_MULTIPLE = 4;

/** What a program computes. */
export interface Source {
  graph: Graph;
  /** The first is the value, and the others are its derivatives. */
  outputs: Expression[];
  parameterCount: number;
  pointCount: number;
}

/** The calls whose results depend on the point alone. */
function fixedCalls(outputs: Expression[]): Expression[] {
  return expressionsUnder(outputs).filter(
    ({ kind, stage }) => kind === "call" && stage === Stage.point,
  );
}

/** So many calls are made between two pauses. */
const CALLS_PER_STEP = 256;

/** The results of a source's fixed calls at each point. They may take seconds, so they are made once, and posted to the threads. */
export function* makeFixedCalls({ graph, outputs, pointCount }: Source): SetUp<Float64Array[]> {
  const points = Array.from({ length: pointCount }, (_, point) => point);
  const calls = fixedCalls(outputs);
  const results = calls.map(() => new Float64Array(pointCount));
  for (const [k, call] of calls.entries()) {
    for (let start = 0; start < pointCount; start += CALLS_PER_STEP) {
      results[k].set(evaluate(graph, call, [], points.slice(start, start + CALLS_PER_STEP)), start);
      yield k / calls.length;
    }
  }
  return results;
}

export class Program {
  /** The caller sets these before a run. */
  readonly parameters: Float64Array;
  /** A row for each output, with an entry for each point. Its padding repeats the last point. */
  readonly rows: Float32Array;
  readonly rowLength: number;
  private readonly routines: Record<"prepare" | "first" | "all", () => void>;

  /** `callResults` are those that `makeFixedCalls` gave for the same source. */
  constructor(
    { graph, outputs, parameterCount, pointCount }: Source,
    callResults: Float64Array[],
    workspace: Workspace,
  ) {
    this.rowLength = roundUpTo(ROW_MULTIPLE, pointCount);
    this.parameters = workspace.zeroedDoubles(parameterCount);
    this.rows = workspace.floats(outputs.length * this.rowLength);
    const homes = new Homes(graph, this.rowLength, this.parameters, workspace);
    const known = new Map<Expression, number>();
    const provide = (expression: Expression, valueAt: (point: number) => number): void => {
      const [home] = homes.allocate(Stage.point, 1);
      for (let point = 0; point < home.length; point++)
        home[point] = valueAt(Math.min(point, pointCount - 1));
      known.set(expression, home.byteOffset);
    };
    for (const each of expressionsUnder(outputs))
      if (each.kind === "sample") provide(each, graph.samples[each.value]);
    for (const [k, call] of fixedCalls(outputs).entries())
      provide(call, (point) => callResults[k][point]);

    const module = new WebAssembly.Module(generate(homes, outputs, known, this.rows));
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

/** About how many additions of vectors a run with derivatives takes. */
export function costOf({ outputs, pointCount }: Source): number {
  const inPasses = expressionsUnder(outputs).filter(({ stage }) => stage === Stage.both);
  return (inPasses.reduce((sum, { kind }) => sum + (COSTS[kind] ?? 1), 0) * pointCount) / 2;
}
