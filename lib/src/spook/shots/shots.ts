// The ways in which shots may be given, and small sums over them.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount, formatSome } from "../../core/format.js";
import { dataTypeOf } from "../../core/memory.js";
import { product, type NdArray } from "../../math/arrays.js";
import {
  describeShape,
  flatten,
  isNdArray,
  notFinite,
  toMatrix,
  type ArrayInput,
  type DoubleArray,
  type MatrixInput,
} from "../../math/matrices.js";
import { productOf, viewOf } from "../../optim/dense-product.js";

export type Shot = ArrayInput | number;
export type ShotKey = string | number;
/** An array whose first axis counts the shots, a list, shots by key, or a stream. */
export type Shots =
  | NdArray
  | Iterable<Shot>
  | AsyncIterable<Shot>
  | ReadonlyMap<ShotKey, Shot>
  | Readonly<Record<ShotKey, Shot>>;
/** Of a shot's values, flattened: from the smaller number up to, but not including, the larger. */
export type ShotRange = readonly [number, number];

type Flat = ReturnType<typeof flatten>;

/** A stream has neither keys nor a count. */
interface Source {
  keys?: ShotKey[];
  count?: number;
  read(keys: ShotKey[] | undefined): Iterator<Shot> | AsyncIterator<Shot>;
}

function* rowsOf({ data, shape: [count, ...shape] }: NdArray): Generator<Shot> {
  const size = product(shape);
  for (let i = 0; i < count; i++) yield { data: data.subarray(i * size, (i + 1) * size), shape };
}

function sourceOf(name: string, shots: Shots): Source {
  if (typeof shots !== "object" || shots === null || "then" in shots)
    throw new InputError(
      "invalid-argument",
      `${name} must be shots: an array, a list, shots by key, or a stream. Is an await missing?`,
    );
  if (isNdArray(shots)) {
    const { data, shape } = flatten(name, shots);
    const array = { data: dataTypeOf(data) ? shots.data : Float64Array.from(data), shape };
    return { count: shape[0], read: () => rowsOf(array) };
  }
  const isMap = Object.prototype.toString.call(shots) === "[object Map]";
  if (Symbol.asyncIterator in shots) return { read: () => shots[Symbol.asyncIterator]() };
  if (Symbol.iterator in shots && !isMap)
    return {
      count: (shots as { length?: number }).length,
      read: () => (shots as Iterable<Shot>)[Symbol.iterator](),
    };
  const entries = isMap
    ? [...(shots as Map<ShotKey, Shot>)]
    : Object.entries(shots as Record<string, Shot>);
  const byKey = new Map(entries.map(([key, shot]) => [String(key), shot]));
  const keys = entries
    .map(([key]) => key)
    .sort((a, b) => Number(a) - Number(b) || (String(a) < String(b) ? -1 : 1));
  return {
    keys,
    count: keys.length,
    read: (order) => order!.map((key) => byKey.get(String(key))!).values(),
  };
}

function match(sources: [name: string, source: Source][]): Omit<Source, "read"> {
  const [[firstName, { keys }]] = sources;
  const counted = sources.filter(([, { count }]) => count !== undefined);
  for (const [name, other] of sources.slice(1)) {
    if (!keys !== !other.keys)
      throw new InputError(
        "key-mismatch",
        `Only one of ${firstName} and ${name} has its shots by key. Give keys for both, or for neither.`,
      );
    for (const [has, own, lacks, rest] of [
      [firstName, keys, name, other.keys],
      [name, other.keys, firstName, keys],
    ] as const) {
      const known = new Set(rest?.map(String));
      const missing = own?.filter((key) => !known.has(String(key))) ?? [];
      if (missing.length > 0)
        throw new InputError(
          "key-mismatch",
          `${has} has shots that ${lacks} lacks: ${formatSome(missing)}.`,
        );
    }
  }
  if (counted.some(([, { count }]) => count !== counted[0][1].count))
    throw new InputError(
      "shape-mismatch",
      `The shots must be equally many, but ${counted.map(([name, { count }]) => `${name} has ${count}`).join(" and ")}.`,
    );
  return { keys, count: counted[0]?.[1].count };
}

/** The sorted keys and the number of shots that two sets share, where they are known. Sets that differ are refused. */
export function matchShots(a: Shots, b: Shots): { keys?: ShotKey[]; count?: number } {
  return match([
    ["A", sourceOf("A", a)],
    ["B", sourceOf("B", b)],
  ]);
}

/** Reads one named set of shots, each of the first one's shape. */
export class ShotReader {
  /** Of the part that is kept. Known once a shot is read. */
  shape: readonly number[] = [];
  size: number = 0;
  private first: number = 0;
  private whole: readonly number[] | undefined;
  private shot: Flat = { data: [], shape: [] };
  private key: ShotKey = 0;

  constructor(
    readonly name: string,
    readonly shots: Shots,
    private readonly range?: ShotRange,
  ) {}

  accept(shot: Shot, key: ShotKey): void {
    const { name, range } = this;
    [this.shot, this.key] = [flatten(`Shot ${key} of ${name}`, shot), key];
    const { shape, data } = this.shot;
    if (!this.whole) {
      const [first, end] = (range ?? [0, data.length])
        .map((edge) =>
          checkNumber(`The range of ${name}`, edge, { min: 0, max: data.length, integer: true }),
        )
        .sort((a, b) => a - b);
      [this.whole, this.first, this.size, this.shape] = [
        shape,
        first,
        end - first,
        range ? [end - first] : shape,
      ];
      checkNumber(`The size of a shot of ${name}`, this.size, { min: 1 });
    }
    if (shape.length !== this.whole.length || shape.some((side, k) => side !== this.whole![k]))
      throw new InputError(
        "shape-mismatch",
        `Shot ${key} of ${name} is ${describeShape(shape)}, but the first is ${describeShape(this.whole)}.`,
      );
  }

  /** Of the shot that was read last. */
  copyTo(target: Float64Array, at: number): void {
    const { first, size } = this;
    const { data } = this.shot;
    const isTyped = ArrayBuffer.isView(data);
    if (isTyped) target.set((data as Float64Array).subarray(first, first + size), at);
    else
      for (let i = 0; i < size; i++)
        target[at + i] = typeof data[first + i] === "number" ? data[first + i] : NaN;
    for (let i = 0; i < size; i++)
      if (!Number.isFinite(target[at + i]))
        throw notFinite(`Shot ${this.key} of ${this.name}`, data[first + i], first + i);
  }

  values(): Float64Array {
    const values = new Float64Array(this.size);
    this.copyTo(values, 0);
    return values;
  }
}

/** Has the readers read each shot in step, and then calls `visit`. Gives the number of shots. */
export async function forEachShot(
  readers: ShotReader[],
  visit: (index: number, key: ShotKey) => void | Promise<void>,
  onCount?: (count: number | undefined) => void,
): Promise<number> {
  const sources = readers.map(({ name, shots }): [string, Source] => [name, sourceOf(name, shots)]);
  const { keys, count } = match(sources);
  onCount?.(count);
  const streams = sources.map(([, source]) => source.read(keys));
  try {
    for (let index = 0; ; index++) {
      const ended: string[] = [];
      for (const [k, stream] of streams.entries()) {
        const next = stream.next();
        const step = "then" in next ? await next : next;
        if (step.done) ended.push(readers[k].name);
        else readers[k].accept(step.value, keys?.[index] ?? index);
      }
      if (ended.length === readers.length && index > 0) return index;
      if (ended.length === readers.length)
        throw new InputError("invalid-argument", `${ended[0]} has no shots.`);
      if (ended.length > 0)
        throw new InputError(
          "shape-mismatch",
          `The shots must be equally many, but ${ended[0]} ends first, after ${formatCount(index, "shot")}.`,
        );
      const waiting = visit(index, keys?.[index] ?? index);
      if (waiting) await waiting;
    }
  } finally {
    for (const stream of streams) await stream.return?.();
  }
}

/** The shots as one array. `select` has the keys, or the indices, of those to take, in order. */
export async function stackShots(
  shots: Shots,
  { select, range }: { select?: readonly ShotKey[]; range?: ShotRange } = {},
): Promise<DoubleArray> {
  const reader = new ShotReader("shots", shots, range);
  const wanted = select && new Set(select.map(String));
  const found = new Map<string, Float64Array>();
  await forEachShot([reader], (_, key) => {
    if (!wanted || wanted.has(String(key))) found.set(String(key), reader.values());
  });
  const order = select?.map(String) ?? [...found.keys()];
  const missing = order.filter((key) => !found.has(key));
  if (missing.length > 0)
    throw new InputError("key-mismatch", `There is no shot ${formatSome(missing)}.`);
  const data = new Float64Array(order.length * reader.size);
  order.forEach((key, i) => data.set(found.get(key)!, i * reader.size));
  return { data, shape: [order.length, ...reader.shape] };
}

export async function sumOfSquares(
  shots: Shots,
  { range }: { range?: ShotRange } = {},
): Promise<number> {
  const reader = new ShotReader("shots", shots, range);
  let sum = 0;
  await forEachShot([reader], () => {
    for (const value of reader.values()) sum += value * value;
  });
  return sum;
}

export function checkMap(g: MatrixInput, observed: number): DoubleArray {
  const matrix = toMatrix("G", g);
  if (matrix.shape[0] === observed && matrix.shape[1] > 0) return matrix;
  throw new InputError(
    "shape-mismatch",
    `G is ${describeShape(matrix.shape)}, but needs a row for each of the ${observed} values in a shot of B.`,
  );
}

/** B·G, with a row for each shot. */
export async function projectShots(b: Shots, g: MatrixInput): Promise<DoubleArray> {
  const {
    data,
    shape: [count],
  } = await stackShots(b);
  const map = checkMap(g, data.length / count);
  return {
    data: productOf(viewOf(data, count), viewOf(map.data, map.shape[0])),
    shape: [count, map.shape[1]],
  };
}
