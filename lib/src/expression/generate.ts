// Turns expressions into WebAssembly, in which each is computed as seldom as its stage allows:
//
// - What depends on samples alone is computed once, by the routine `prepare`, and kept in the blocks.
// - What depends on parameters alone is computed at the start of each run, and kept in the table.
// - The rest is computed in the run's loop, for two points at a time.
//
// The table is an array of float64: the parameters, and then constants and results. A block holds what belongs
// to two points, as one vector for each value. The arithmetic is in float64, since users write for JavaScript's
// precision, and only the outputs are rounded to float32.
import { exponential, logarithm, type Registers } from "./elementary.js";
import { expressionsUnder, Stage, type Expression, type Graph } from "./graph.js";
import type { CallSite } from "./host-call.js";
import * as wasm from "./wasm-writer.js";
import { vector, type Code, type FunctionBody, type Place } from "./wasm-writer.js";

// These are the arguments of every routine. It runs until `OUTPUT` reaches `END`.
const TABLE = 0;
const BLOCK = 1;
const OUTPUT = 2;
const END = 3;
const ARITY = 4;

const VECTOR_BYTES = 16;
const FLOAT64_BYTES = 8;

/** Where the routines of one module keep their values. */
export interface Layout {
  /** The table's first contents. */
  table: number[];
  /** The values that a block holds, in order. */
  block: Expression[];
  sites: CallSite[];
}

class RoutineWriter implements Registers {
  private code: Code[] = [];
  private vectorCount: number = 0;
  /** The code that reads each expression that has been computed. */
  private readonly readers: Map<Expression, Code> = new Map();

  constructor(
    private readonly graph: Graph,
    private readonly layout: Layout,
    private readonly constants: Map<number, number>,
    private readonly needed: Expression[],
  ) {}

  get body(): FunctionBody {
    return { vectorCount: this.vectorCount, code: this.code };
  }

  constant(value: number): Code {
    if (!this.constants.has(value)) this.constants.set(value, this.layout.table.push(value) - 1);
    return wasm.load("loadSplat", inTable(this.constants.get(value)!));
  }

  hold(value: Code): Code {
    const index = ARITY + this.vectorCount++;
    this.code.push(wasm.setLocal(index, value));
    return wasm.local(index);
  }

  /** Computes the needed expressions of one stage. */
  compute(stage: number): void {
    for (const expression of this.needed) {
      if (expression.stage !== stage || this.readers.has(expression)) continue;
      if (expression.kind === "call") this.call(expression);
      else if (expression.operands.length > 0)
        this.readers.set(expression, this.hold(this.operate(expression)));
    }
  }

  /** Moves a value to the table, from which a loop loads it more cheaply than from a spilt register. */
  keepInTable(expression: Expression): void {
    if (expression.kind === "parameter") return;
    const place = inTable(this.layout.table.push(0) - 1);
    this.code.push(wasm.storeHalf(place, this.read(expression)));
    this.readers.set(expression, wasm.load("loadSplat", place));
  }

  keepInBlock(expression: Expression): void {
    if (expression.kind !== "sample")
      this.code.push(wasm.store(this.inBlock(expression), this.read(expression)));
  }

  /** With `isDerivative`, NaN becomes 0: it is 0·∞ at a point where the function itself is well defined. */
  output(expression: Expression, offset: number, isDerivative: boolean): void {
    let value = this.read(expression);
    if (isDerivative) value = vector("and", value, vector("equal", value, value));
    this.code.push(wasm.storeHalf([OUTPUT, offset], vector("toFloat32", value)));
  }

  /** What `writeBody` writes runs for each two points. */
  loop(writeBody: () => void): void {
    const before = this.code;
    this.code = [];
    writeBody();
    const step = [
      wasm.advance(BLOCK, VECTOR_BYTES * this.layout.block.length),
      wasm.advance(OUTPUT, VECTOR_BYTES / 2),
    ];
    this.code = [before, wasm.repeatUntilEqual(OUTPUT, END, [this.code, step])];
  }

  private inBlock(expression: Expression): Place {
    return [BLOCK, VECTOR_BYTES * this.layout.block.indexOf(expression)];
  }

  private read(expression: Expression): Code {
    if (expression.kind === "constant") return this.constant(expression.value);
    if (expression.kind === "parameter") return wasm.load("loadSplat", inTable(expression.value));
    return this.readers.get(expression) ?? wasm.load("load", this.inBlock(expression));
  }

  private operate({ kind, operands }: Expression): Code {
    const [a, b, c] = operands.map((operand) => this.read(operand));
    if (kind === "exp") return exponential(this, a);
    if (kind === "log") return logarithm(this, a);
    if (kind === "select")
      return operands[2].is(0) ? vector("and", a, b) : vector("bitSelect", b, c, a);
    return vector(kind as Parameters<typeof vector>[0], a, b ?? []);
  }

  /** The arguments and the results pass through the table. */
  private call(call: Expression): void {
    const { table, sites } = this.layout;
    const { operands, stage } = call;
    const slopes = this.needed.filter((each) => each.kind === "slope" && each.operands[0] === call);
    const start = table.length;
    table.push(...new Array<number>(2 * (operands.length + 1 + slopes.length)).fill(0));
    for (const [k, operand] of operands.entries())
      this.code.push(wasm.store(inTable(start + 2 * k), this.read(operand)));
    this.code.push(wasm.callHost(sites.length));
    const lanes = stage === Stage.run ? 1 : 2;
    for (const [k, result] of [call, ...slopes].entries()) {
      const place = inTable(start + 2 * (operands.length + k));
      this.readers.set(result, wasm.load(lanes === 1 ? "loadSplat" : "load", place));
    }
    sites.push({
      opaque: this.graph.opaques[call.value],
      arity: operands.length,
      slopes: slopes.map(({ value }) => value),
      start,
      lanes,
    });
  }
}

function inTable(entry: number): Place {
  return [TABLE, FLOAT64_BYTES * entry];
}

/** The expressions of a stage that the loop of a run reads. */
function readInLoop(outputs: readonly Expression[], stage: number): Expression[] {
  const inLoop = expressionsUnder(outputs).filter((each) => each.stage === Stage.both);
  const read = new Set([...outputs, ...inLoop.flatMap(({ operands }) => operands)]);
  return [...read].filter((each) => each.stage === stage);
}

/**
 * A module with the routines `prepare`, `first` and `all`. The last two write the first output or all of them, as
 * rows that are `rowBytes` apart. The outputs after the first must be derivatives.
 */
export function generate(
  graph: Graph,
  outputs: readonly Expression[],
  parameterCount: number,
  rowBytes: number,
): { bytes: Uint8Array; layout: Layout } {
  const all = expressionsUnder(outputs);
  const samples = all.filter(({ kind }) => kind === "sample");
  const layout: Layout = {
    table: new Array<number>(parameterCount).fill(0),
    block: [...new Set([...samples, ...readInLoop(outputs, Stage.point)])],
    sites: [],
  };
  const constants = new Map<number, number>();

  const prepare = new RoutineWriter(graph, layout, constants, all);
  prepare.loop(() => {
    prepare.compute(Stage.point);
    for (const expression of layout.block) prepare.keepInBlock(expression);
  });

  const runOf = (wanted: readonly Expression[]): FunctionBody => {
    const run = new RoutineWriter(graph, layout, constants, expressionsUnder(wanted));
    run.compute(Stage.run);
    for (const expression of readInLoop(wanted, Stage.run)) run.keepInTable(expression);
    run.loop(() => {
      run.compute(Stage.both);
      for (const [row, output] of wanted.entries()) run.output(output, row * rowBytes, row > 0);
    });
    return run.body;
  };
  const routines = { prepare: prepare.body, first: runOf([outputs[0]]), all: runOf(outputs) };
  return { bytes: wasm.writeModule(routines, ARITY), layout };
}
