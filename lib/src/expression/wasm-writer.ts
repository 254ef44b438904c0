// Writes the small part of WebAssembly's binary format (Core Specification 2.0, chapter 5) that programs need.
// Binaryen would do it too, but takes longer to load than a brain takes to fit.

/** Instructions, as bytes. Nesting spares copying them until the module is put together. */
export type Code = number | readonly Code[];

/** The instructions on vectors. Arithmetic is on two float64. */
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
  andNot: 0x4f,
  or: 0x50,
  bitSelect: 0x52,
  toFloat32: 0x5e,
  floor: 0x75,
  abs: 0xec,
  negate: 0xed,
  sqrt: 0xef,
  add: 0xf0,
  subtract: 0xf1,
  multiply: 0xf2,
  divide: 0xf3,
};
const VECTOR_PREFIX = 0xfd;

const OPCODES = {
  loop: 0x03,
  end: 0x0b,
  branchIf: 0x0d,
  call: 0x10,
  select: 0x1b,
  get: 0x20,
  set: 0x21,
  integer: 0x41,
  notEqual: 0x47,
  below: 0x49,
  add: 0x6a,
  shiftRight: 0x76,
};
const TYPES = { integer: 0x7f, vector: 0x7b, nothing: 0x40, function: 0x60 };
const SECTIONS = { types: 1, imports: 2, functions: 3, exports: 7, code: 10 };
const KINDS = { function: 0, memory: 2 };
/** A shared memory of 1 to 65,536 pages, as a workspace has. */
const MEMORY_LIMITS = [3, 1, 0x80, 0x80, 0x04];
const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

/** What a module imports from `env` beside its memory. Each takes two integers. */
const IMPORTS = ["exp", "log", "call"] as const;

/** An unsigned number in LEB128. */
function leb(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 | (value & 0x7f), ...leb(value >>> 7)];
}

function signedLeb(value: number): number[] {
  const isLast = value >= -0x40 && value < 0x40;
  return isLast ? [value & 0x7f] : [0x80 | (value & 0x7f), ...signedLeb(value >> 7)];
}

export function vector(name: keyof typeof VECTOR_OPCODES, ...operands: Code[]): Code {
  return [operands, VECTOR_PREFIX, leb(VECTOR_OPCODES[name])];
}

export function integer(value: number): Code {
  return [OPCODES.integer, signedLeb(value | 0)];
}

export function local(index: number): Code {
  return [OPCODES.get, leb(index)];
}

export function setLocal(index: number, value: Code): Code {
  return [value, OPCODES.set, leb(index)];
}

/** An access to memory claims no alignment. Its address is a fixed one plus an index. */
function at(address: number): Code {
  return [0, leb(address)];
}

export function load(index: Code, address: number): Code {
  return [vector("load", index), at(address)];
}

/** Both lanes get the one float64 at the address. */
export function loadSplat(address: number): Code {
  return [vector("loadSplat", integer(0)), at(address)];
}

export function store(index: Code, address: number, value: Code): Code {
  return [vector("store", index, value), at(address)];
}

/** Stores the first eight bytes of a vector. */
export function storeHalf(index: Code, address: number, value: Code): Code {
  return [vector("storeLane", index, value), at(address), 0];
}

export function advance(index: number, amount: number): Code {
  return setLocal(index, [local(index), integer(amount), OPCODES.add]);
}

/** Runs the body, and again until a local has reached a value. */
export function repeatUntil(index: number, end: number, body: Code): Code {
  const test = [local(index), integer(end), OPCODES.notEqual, OPCODES.branchIf, 0];
  return [OPCODES.loop, TYPES.nothing, body, test, OPCODES.end];
}

/** Runs the body for each value of a local, from 0 by `step`. The last step is cut short to end at `last`. */
export function repeatUpTo(index: number, step: number, last: number, body: Code): Code {
  if (last === 0) return body;
  const goesOn = [local(index), integer(last), OPCODES.notEqual];
  const isShort = [local(index), integer(last), OPCODES.below];
  const next = [
    advance(index, step),
    setLocal(index, [local(index), integer(last), isShort, OPCODES.select]),
  ];
  return [OPCODES.loop, TYPES.nothing, body, goesOn, next, OPCODES.branchIf, 0, OPCODES.end];
}

export function half(value: Code): Code {
  return [value, integer(1), OPCODES.shiftRight];
}

export function callImport(name: (typeof IMPORTS)[number], first: number, second: number): Code {
  return [integer(first), integer(second), OPCODES.call, IMPORTS.indexOf(name)];
}

export interface FunctionBody {
  /** Its locals are so many integers, and then so many vectors. */
  integerCount: number;
  vectorCount: number;
  code: Code;
}

function bytesOf(code: Code): number[] {
  const bytes: number[] = [];
  const gather = (part: Code): void => {
    if (typeof part === "number") bytes.push(part);
    else for (const inner of part) gather(inner);
  };
  gather(code);
  return bytes;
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

/** The functions take nothing, and return nothing. */
export function writeModule(functions: Record<string, FunctionBody>): Uint8Array {
  const signature = (count: number): Code => [
    TYPES.function,
    list(new Array<number>(count).fill(TYPES.integer)),
    list([]),
  ];
  const names = Object.keys(functions);
  const bodies = Object.values(functions).map(({ integerCount, vectorCount, code }) =>
    sized([
      list([
        [leb(integerCount), TYPES.integer],
        [leb(vectorCount), TYPES.vector],
      ]),
      code,
      OPCODES.end,
    ]),
  );
  const sections: [number, Code[]][] = [
    [SECTIONS.types, [signature(2), signature(0)]],
    [
      SECTIONS.imports,
      [
        ...IMPORTS.map((name) => [text("env"), text(name), KINDS.function, 0]),
        [text("env"), text("memory"), KINDS.memory, MEMORY_LIMITS],
      ],
    ],
    // Each has the second signature, and comes after the imported ones.
    [SECTIONS.functions, names.map(() => 1)],
    [SECTIONS.exports, names.map((name, i) => [text(name), KINDS.function, IMPORTS.length + i])],
    [SECTIONS.code, bodies],
  ];
  return Uint8Array.from(
    bytesOf([HEADER, sections.map(([id, items]) => [id, sized(list(items))])]),
  );
}
