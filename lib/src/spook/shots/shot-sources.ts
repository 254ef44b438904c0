// The ways in which shots may be given, and how several sets of them are matched up.
import { InputError } from "../../core/errors.js";
import { formatSome } from "../../core/format.js";
import { dataTypeOf } from "../../core/memory.js";
import { product, type NdArray } from "../../math/arrays.js";
import { flatten, isNdArray, type ArrayInput } from "../../math/matrices.js";

/** One measurement of a regression, such as the spectrum of one laser pulse. */
export type Shot = ArrayInput | number;
export type ShotKey = string | number;
/** A set of shots: an array whose first axis counts them, a list, shots by key, or a stream. */
export type Shots =
  | NdArray
  | Iterable<Shot>
  | AsyncIterable<Shot>
  | ReadonlyMap<ShotKey, Shot>
  | Readonly<Record<ShotKey, Shot>>;

/** What is known of shots before they are read. A stream has neither keys nor a count. */
interface Listing {
  keys?: ShotKey[];
  count?: number;
}

/** A set of shots in any form, under the name that messages give it. */
export interface Source extends Listing {
  name: string;
  /** Shots by key come in the order of `keys`, and others in their own. */
  read(keys: ShotKey[] | undefined): Iterator<Shot> | AsyncIterator<Shot>;
}

function* rowsOf({ data, shape: [count, ...shape] }: NdArray): Generator<Shot> {
  const size = product(shape);
  for (let i = 0; i < count; i++) yield { data: data.subarray(i * size, (i + 1) * size), shape };
}

/** Keys that are numbers go by their value, and others by their text. */
function compareKeys(a: ShotKey, b: ShotKey): number {
  return Number(a) - Number(b) || (String(a) < String(b) ? -1 : 1);
}

function keyedSource(name: string, entries: [ShotKey, Shot][]): Source {
  const byKey = new Map(entries.map(([key, shot]) => [String(key), shot]));
  const keys = entries.map(([key]) => key).sort(compareKeys);
  return {
    name,
    keys,
    count: keys.length,
    read: (order) => order!.map((key) => byKey.get(String(key))!).values(),
  };
}

export function sourceOf(name: string, shots: Shots): Source {
  if (typeof shots !== "object" || shots === null || "then" in shots)
    throw new InputError(
      "invalid-argument",
      `${name} must be shots: an array, a list, shots by key, or a stream. Is an await missing?`,
    );
  if (isNdArray(shots)) {
    const { data, shape } = flatten(name, shots);
    const array = { data: dataTypeOf(data) ? shots.data : Float64Array.from(data), shape };
    return { name, count: shape[0], read: () => rowsOf(array) };
  }
  // A Map from another realm, such as a cell's, fails `instanceof`.
  if (Object.prototype.toString.call(shots) === "[object Map]")
    return keyedSource(name, [...(shots as Map<ShotKey, Shot>)]);
  if (Symbol.asyncIterator in shots) return { name, read: () => shots[Symbol.asyncIterator]() };
  if (Symbol.iterator in shots) {
    const list = shots as Iterable<Shot> & { length?: number };
    return { name, count: list.length, read: () => list[Symbol.iterator]() };
  }
  return keyedSource(name, Object.entries(shots));
}

function requireKeysOf(source: Source, other: Source): void {
  const known = new Set(other.keys?.map(String));
  const missing = source.keys?.filter((key) => !known.has(String(key))) ?? [];
  if (missing.length === 0) return;
  throw new InputError(
    "key-mismatch",
    `${source.name} has shots that ${other.name} lacks: ${formatSome(missing)}.`,
  );
}

/** The keys and the count that the sources share. Sources that differ in either are refused. */
export function matchSources(sources: Source[]): Listing {
  const [first, ...others] = sources;
  for (const other of others) {
    if (Boolean(first.keys) !== Boolean(other.keys))
      throw new InputError(
        "key-mismatch",
        `Only one of ${first.name} and ${other.name} has its shots by key. Give keys for both, or for neither.`,
      );
    requireKeysOf(first, other);
    requireKeysOf(other, first);
  }
  const counted = sources.filter(({ count }) => count !== undefined);
  if (counted.some(({ count }) => count !== counted[0].count))
    throw new InputError(
      "shape-mismatch",
      `The shots must be equally many, but ${counted.map(({ name, count }) => `${name} has ${count}`).join(" and ")}.`,
    );
  return { keys: first.keys, count: counted[0]?.count };
}

/** The sorted keys and the number of shots that two sets share, where they are known. Sets that differ are refused. */
export function matchShots(a: Shots, b: Shots): { keys?: ShotKey[]; count?: number } {
  return matchSources([sourceOf("A", a), sourceOf("B", b)]);
}
