// Reads sets of shots in step, one shot at a time, and checks each as it comes.
import { checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatCount } from "../../core/format.js";
import { describeShape, flatten, notFinite } from "../../math/matrices.js";
import { matchSources, sourceOf, type Shot, type ShotKey, type Shots } from "./shot-sources.js";

/** A part of a shot's flattened values: from the smaller index up to, but not including, the larger. */
export type ShotRange = readonly [number, number];

/** Holds the present shot of one set. Every shot must have the first one's shape. */
export class ShotReader {
  /** The shape of the part that is kept. It is known once a shot has been read. */
  shape: readonly number[] = [];
  /** The number of values in that part. */
  size: number = 0;
  /** Where that part starts. */
  private first: number = 0;
  private wholeShape: readonly number[] | undefined;
  private shot: ReturnType<typeof flatten> = { data: [], shape: [] };
  private key: ShotKey = 0;

  constructor(
    readonly name: string,
    readonly shots: Shots,
    private readonly range?: ShotRange,
  ) {}

  /** Makes this the present shot. */
  accept(shot: Shot, key: ShotKey): void {
    const { name } = this;
    this.shot = flatten(`Shot ${key} of ${name}`, shot);
    this.key = key;
    const { shape } = this.shot;
    const expected = this.wholeShape ?? this.learnShape();
    if (shape.length !== expected.length || shape.some((side, k) => side !== expected[k]))
      throw new InputError(
        "shape-mismatch",
        `Shot ${key} of ${name} is ${describeShape(shape)}, but the first is ${describeShape(expected)}.`,
      );
  }

  /** Copies the kept part of the present shot. A value that is not finite is refused. */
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

  /** A copy of the kept part of the present shot. */
  values(): Float64Array {
    const values = new Float64Array(this.size);
    this.copyTo(values, 0);
    return values;
  }

  /** Takes the shape, and so the meaning of the range, from the first shot. */
  private learnShape(): readonly number[] {
    const { name, range } = this;
    const { shape, data } = this.shot;
    const edges = range ?? [0, data.length];
    for (const edge of edges)
      checkNumber(`The range of ${name}`, edge, { min: 0, max: data.length, integer: true });
    this.first = Math.min(...edges);
    this.size = Math.max(...edges) - this.first;
    checkNumber(`The size of a shot of ${name}`, this.size, { min: 1 });
    this.shape = range ? [this.size] : shape;
    this.wholeShape = shape;
    return shape;
  }
}

/**
 * Has the readers read each shot in step, and then calls `visit`. Gives the number of shots.
 * `onCount` hears that number before the first is read, unless they come from a stream.
 */
export async function forEachShot(
  readers: ShotReader[],
  visit: (index: number, key: ShotKey) => void | Promise<void>,
  onCount?: (count: number | undefined) => void,
): Promise<number> {
  const sources = readers.map(({ name, shots }) => sourceOf(name, shots));
  const { keys, count } = matchSources(sources);
  onCount?.(count);
  const streams = sources.map((source) => source.read(keys));
  try {
    for (let index = 0; ; index++) {
      const ended: string[] = [];
      for (const [k, stream] of streams.entries()) {
        const next = stream.next();
        // Awaiting only what is a promise spares each shot of a list a pause.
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
