// Writes the small part of WebAssembly's binary format (Core Specification 2.0, chapter 5) that programs need.
// Binaryen would do it too, but takes longer to load than a brain takes to fit.

/** Instructions, as bytes. Nesting spares copying them until the module is put together. */
export type Code = number | readonly Code[];

/** The instructions on vectors. Those without a prefix in their name work on two float64. */
const VECTOR_OPCODES = {
  load: 0x00,
  loadSplat: 0x0a,
  store: 0x0b,
  storeLane: 0x5b,
  equal: 0x47,
  less: 0x49,
  lessOrEqual: 0x4b,
  not: 0x4d,
  and: 0x4e,
  or: 0x50,
  bitSelect: 0x52,
  toFloat32: 0x5e,
  floor: 0x75,
  bitsLeft: 0xcb,
  bitsRight: 0xcd,
  bitsAdd: 0xce,
  abs: 0xec,
  negate: 0xed,
  sqrt: 0xef,
  add: 0xf0,
  subtract: 0xf1,
  multiply: 0xf2,
  divide: 0xf3,
  min: 0xf6,
  max: 0xf7,
};
const VECTOR_PREFIX = 0xfd;

const OPCODES = {
  loop: 0x03,
  end: 0x0b,
  branchIf: 0x0d,
  call: 0x10,
  get: 0x20,
  set: 0x21,
  integer: 0x41,
  notEqual: 0x47,
  add: 0x6a,
};
const TYPES = { integer: 0x7f, vector: 0x7b, nothing: 0x40, function: 0x60 };
const SECTIONS = { types: 1, imports: 2, functions: 3, exports: 7, code: 10 };
const KINDS = { function: 0, memory: 2 };
/** A shared memory of 1 to 65,536 pages, as a workspace has. */
const MEMORY_LIMITS = [3, 1, 0x80, 0x80, 0x04];
const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

/** A number that is not negative, in LEB128. The last byte stays under 64, so that it is also right as a signed one. */
function leb(value: number): number[] {
  return value < 64 ? [value] : [0x80 | (value & 0x7f), ...leb(value >>> 7)];
}

export function vector(name: keyof typeof VECTOR_OPCODES, ...operands: Code[]): Code {
  const opcode = VECTOR_OPCODES[name];
  return [operands, VECTOR_PREFIX, opcode < 0x80 ? opcode : leb(opcode)];
}

export function integer(value: number): Code {
  return [OPCODES.integer, leb(value)];
}

export function local(index: number): Code {
  return [OPCODES.get, leb(index)];
}

export function setLocal(index: number, value: Code): Code {
  return [value, OPCODES.set, leb(index)];
}

/** A place in memory: a number of bytes after the address that a local holds. */
export type Place = readonly [pointer: number, offset: number];

/** With "loadSplat", both lanes get the one float64 at that place. */
export function load(name: "load" | "loadSplat", [pointer, offset]: Place): Code {
  return [vector(name, local(pointer)), 0, leb(offset)];
}

export function store([pointer, offset]: Place, value: Code): Code {
  return [vector("store", local(pointer), value), 0, leb(offset)];
}

/** Stores the first eight bytes of a vector. */
export function storeHalf([pointer, offset]: Place, value: Code): Code {
  return [vector("storeLane", local(pointer), value), 0, leb(offset), 0];
}

export function advance(pointer: number, bytes: number): Code {
  return setLocal(pointer, [local(pointer), integer(bytes), OPCODES.add]);
}

/** Runs the body, and again until two locals are equal. */
export function repeatUntilEqual(first: number, second: number, body: Code): Code {
  const test = [local(first), local(second), OPCODES.notEqual, OPCODES.branchIf, 0];
  return [OPCODES.loop, TYPES.nothing, body, test, OPCODES.end];
}

/** Calls the module's one imported function, `env.call`. */
export function callHost(argument: number): Code {
  return [integer(argument), OPCODES.call, 0];
}

export interface FunctionBody {
  /** Its locals are the arguments, and then this many vectors. */
  vectorCount: number;
  code: Code;
}

function bytesOf(code: Code): number[] {
  return ([code] as unknown[]).flat(Infinity) as number[];
}

function list(items: Code[]): Code {
  return [leb(items.length), items];
}

function sized(code: Code): Code {
  const bytes = bytesOf(code);
  return [leb(bytes.length), bytes];
}

function text(name: string): Code {
  return list(Array.from(name, (letter) => letter.charCodeAt(0)));
}

/** A module that imports `env.memory` and `env.call`. Its functions take `arity` integers, and return nothing. */
export function writeModule(functions: Record<string, FunctionBody>, arity: number): Uint8Array {
  const signature = (count: number): Code => [
    TYPES.function,
    list(new Array<number>(count).fill(TYPES.integer)),
    list([]),
  ];
  const names = Object.keys(functions);
  const bodies = Object.values(functions).map(({ vectorCount, code }) =>
    sized([list([[leb(vectorCount), TYPES.vector]]), code, OPCODES.end]),
  );
  const sections: [number, Code[]][] = [
    [SECTIONS.types, [signature(1), signature(arity)]],
    [
      SECTIONS.imports,
      [
        [text("env"), text("call"), KINDS.function, 0],
        [text("env"), text("memory"), KINDS.memory, MEMORY_LIMITS],
      ],
    ],
    // Each has the second signature, and comes after the imported function.
    [SECTIONS.functions, names.map(() => 1)],
    [SECTIONS.exports, names.map((name, i) => [text(name), KINDS.function, i + 1])],
    [SECTIONS.code, bodies],
  ];
  return Uint8Array.from(
    bytesOf([HEADER, sections.map(([id, items]) => [id, sized(list(items))])]),
  );
}
