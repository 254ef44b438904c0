// Turns expressions into WebAssembly, in which each is computed as seldom as its stage allows:
//
// - What depends on samples alone is computed once, by the routine `prepare`.
// - What depends on parameters alone is computed at the start of each run.
// - The rest is computed in the run's passes (passes.ts), for two points at a time.
//
// A value that outlives its pass has a home in the workspace: an array with an entry for each point, or one vector
// if it is the same for all. The arithmetic is in float64, since users write for JavaScript's precision, and only
// the outputs are rounded to float32.
import { roundUpTo } from "../math/dense.js";
import type { Workspace } from "../parallel/workspace.js";
import { expressionsUnder, Stage, type Expression, type Graph } from "./graph.js";
import type { CallSite } from "./host-call.js";
import { passesOf, type Pass } from "./passes.js";
import * as wasm from "./wasm-writer.js";
import { vector, type Code, type FunctionBody } from "./wasm-writer.js";

// These locals hold the byte that a pass has reached: in an array for one block of points, in an array of float64
// for all points, and in a row of float32. The last holds the byte of the second kind at which the block starts.
const IN_BLOCK = 0;
const IN_ALL = 1;
const IN_ROW = 2;
const BLOCK_START = 3;
const INTEGER_COUNT = 4;

const LANES = 2;
/** A run takes at most this many points through all its passes, so that what they store stays in the cache. */
const MAX_BLOCK_LENGTH = 128;

/** Where a program's values lie. */
export class Homes {
  readonly sites: CallSite[] = [];
  private readonly constants: Map<number, number> = new Map();

  /** `length` is the number of points, which is even. */
  constructor(
    readonly graph: Graph,
    readonly length: number,
    readonly parameters: Float64Array,
    private readonly workspace: Workspace,
  ) {}

  /** The number of points for which a value of a stage is held at once. The last block may overlap the one before it. */
  lengthOf(stage: number): number {
    if (stage === Stage.run) return LANES;
    if (stage === Stage.point) return this.length;
    return roundUpTo(LANES, this.length / Math.ceil(this.length / MAX_BLOCK_LENGTH));
  }

  /** So many arrays, one after another, for values of a stage. */
  allocate(stage: number, count: number): Float64Array[] {
    const length = this.lengthOf(stage);
    const all = this.workspace.zeroedDoubles(count * length);
    return Array.from({ length: count }, (_, k) => all.subarray(k * length, (k + 1) * length));
  }

  addressOfConstant(value: number): number {
    if (!this.constants.has(value))
      this.constants.set(value, this.workspace.doubles([value]).byteOffset);
    return this.constants.get(value)!;
  }
}

/** What a pass also writes, given a way to read values. */
type Ending = (read: (expression: Expression) => Code) => Code;

class RoutineWriter {
  private code: Code[] = [];
  private vectorCount: number = 0;

  /** `addresses` has the home of each value that has been computed already. */
  constructor(
    private readonly homes: Homes,
    private readonly needed: Expression[],
    readonly addresses: Map<Expression, number>,
  ) {}

  get body(): FunctionBody {
    return { integerCount: INTEGER_COUNT, vectorCount: this.vectorCount, code: this.code };
  }

  /** Computes the needed expressions of one stage, and gives a home to those that `exported` lists. */
  writeStage(
    stage: number,
    exported: Expression[],
    outputs: Expression[] = [],
    ending?: Ending,
  ): void {
    const own = this.needed.filter(
      (expression) => expression.stage === stage && !this.addresses.has(expression),
    );
    const passes = passesOf(own, outputs, exported);
    for (const pass of passes)
      this.writePass(stage, pass, pass === passes.at(-1) ? ending : undefined);
  }

  private writePass(stage: number, { arithmetic, kept, batched }: Pass, ending?: Ending): void {
    const body: Code[] = [];
    const locals = new Map<Expression, Code>();
    const read = (expression: Expression): Code => {
      if (locals.has(expression)) return locals.get(expression)!;
      if (expression.stage & Stage.point) {
        const index = expression.stage === stage ? IN_BLOCK : IN_ALL;
        return wasm.load(wasm.local(index), this.addresses.get(expression)!);
      }
      // What is the same for all points is loaded before the loop.
      locals.set(
        expression,
        this.hold(this.code, wasm.loadSplat(this.addressOfUniform(expression))),
      );
      return locals.get(expression)!;
    };
    const store = (home: Float64Array, expression: Expression): void => {
      body.push(wasm.store(wasm.local(IN_BLOCK), home.byteOffset, read(expression)));
    };

    for (const expression of arithmetic) {
      locals.set(expression, this.hold(body, operate(expression, expression.operands.map(read))));
      if (!kept.has(expression)) continue;
      const [home] = this.homes.allocate(stage, 1);
      this.addresses.set(expression, home.byteOffset);
      store(home, expression);
    }
    const after = [
      this.batch("exp", stage, batched, store),
      this.batch("log", stage, batched, store),
      batched.filter(({ kind }) => kind === "call").map((call) => this.call(call, store)),
    ];
    if (ending) body.push(ending(read));
    if (body.length > 0) this.code.push(this.loop(this.homes.lengthOf(stage), body));
    this.code.push(after);
  }

  /** Stores the arguments of all exponentials, or all logarithms, in one array. Returns the call that replaces them. */
  private batch(
    kind: "exp" | "log",
    stage: number,
    batched: Expression[],
    store: (home: Float64Array, argument: Expression) => void,
  ): Code {
    const own = batched.filter((expression) => expression.kind === kind);
    if (own.length === 0) return [];
    const homes = this.homes.allocate(stage, own.length);
    for (const [k, expression] of own.entries()) {
      store(homes[k], expression.operands[0]);
      this.addresses.set(expression, homes[k].byteOffset);
    }
    return wasm.callImport(kind, homes[0].byteOffset, own.length * homes[0].byteLength);
  }

  private call(call: Expression, store: (home: Float64Array, argument: Expression) => void): Code {
    const { homes } = this;
    const { operands, stage } = call;
    const slopes = this.needed.filter((each) => each.kind === "slope" && each.operands[0] === call);
    const values = homes.allocate(stage, operands.length);
    const results = homes.allocate(stage, 1 + slopes.length);
    for (const [k, operand] of operands.entries()) store(values[k], operand);
    for (const [k, result] of [call, ...slopes].entries())
      this.addresses.set(result, results[k].byteOffset);
    homes.sites.push({
      opaque: homes.graph.opaques[call.value],
      values,
      results,
      slopes: slopes.map(({ value }) => value),
    });
    return wasm.callImport(
      "call",
      homes.sites.length - 1,
      stage === Stage.run ? 1 : homes.lengthOf(stage),
    );
  }

  /** What `write` writes runs once for each block of points. */
  writeBlocks(write: () => void): void {
    const before = this.code;
    this.code = [];
    write();
    const { length } = this.homes;
    const blockLength = this.homes.lengthOf(Stage.both);
    const lastStart = 8 * (length - blockLength);
    this.code = [before, wasm.repeatUpTo(BLOCK_START, 8 * blockLength, lastStart, this.code)];
  }

  private loop(length: number, body: Code): Code {
    const start = [
      wasm.setLocal(IN_BLOCK, wasm.integer(0)),
      wasm.setLocal(IN_ALL, wasm.local(BLOCK_START)),
      wasm.setLocal(IN_ROW, wasm.half(wasm.local(BLOCK_START))),
    ];
    if (length === LANES) return [start, body];
    const step = [
      wasm.advance(IN_BLOCK, 8 * LANES),
      wasm.advance(IN_ALL, 8 * LANES),
      wasm.advance(IN_ROW, 4 * LANES),
    ];
    return [start, wasm.repeatUntil(IN_BLOCK, 8 * length, [body, step])];
  }

  /** Adds the computing of a value to some code, and gives the code that reads it. */
  private hold(code: Code[], value: Code): Code {
    const index = INTEGER_COUNT + this.vectorCount++;
    code.push(wasm.setLocal(index, value));
    return wasm.local(index);
  }

  private addressOfUniform(expression: Expression): number {
    const { kind, value } = expression;
    if (kind === "constant") return this.homes.addressOfConstant(value);
    if (kind === "parameter") return this.homes.parameters.byteOffset + 8 * value;
    return this.addresses.get(expression)!;
  }
}

/** A condition is a mask: all ones in a lane where it holds. */
function operate({ kind, operands }: Expression, [a, b, c]: Code[]): Code {
  if (kind !== "select") return vector(kind as Parameters<typeof vector>[0], a, b ?? []);
  if (operands[1].is(0)) return vector("andNot", c, a);
  return operands[2].is(0) ? vector("and", a, b) : vector("bitSelect", b, c, a);
}

/** The expressions of a stage that the passes of a run read. */
function readInPasses(outputs: readonly Expression[], stage: number): Expression[] {
  const inPasses = expressionsUnder(outputs).filter((each) => each.stage === Stage.both);
  const read = new Set([...outputs, ...inPasses.flatMap(({ operands }) => operands)]);
  return [...read].filter((each) => each.stage === stage);
}

/**
 * A module with the routines `prepare`, `first` and `all`. The last two write the first output, or all of them,
 * to `rows`. The outputs after the first must be derivatives. `known` has the homes of the samples, and of other values that need no computing.
 */
export function generate(
  homes: Homes,
  outputs: Expression[],
  known: Map<Expression, number>,
  rows: Float32Array,
): Uint8Array {
  const prepare = new RoutineWriter(homes, expressionsUnder(outputs), known);
  prepare.writeStage(Stage.point, readInPasses(outputs, Stage.point));

  const runOf = (wanted: Expression[]): FunctionBody => {
    const run = new RoutineWriter(homes, expressionsUnder(wanted), new Map(prepare.addresses));
    run.writeStage(Stage.run, readInPasses(wanted, Stage.run));
    const writeRows: Ending = (read) =>
      wanted.map((output, row) => {
        let value = read(output);
        // A derivative of NaN is 0·∞ at a point where the function itself is well defined.
        if (row > 0) value = vector("and", value, vector("equal", value, value));
        const address = rows.byteOffset + 4 * row * homes.length;
        return wasm.storeHalf(wasm.local(IN_ROW), address, vector("toFloat32", value));
      });
    run.writeBlocks(() => run.writeStage(Stage.both, [], wanted, writeRows));
    return run.body;
  };
  return wasm.writeModule({
    prepare: prepare.body,
    first: runOf([outputs[0]]),
    all: runOf(outputs),
  });
}
